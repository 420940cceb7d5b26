// Neighbour lists are checked against points and a metric. The lists are the search's, which measures in its own way.

#include "check.h"

enum { K = 10, WIDE = 24 };

static const char *const METRICS[] = {"euclidean", "cosine", "correlation", "manhattan", "jaccard", "hamming",
                                      "hellinger", "mahalanobis", "canberra", "braycurtis"};

static spectral_options *under(const char *metric) {
    spectral_options *options = options_of("neighbors=10");
    OK(spectral_options_set_string(options, "metric", metric));
    return options;
}

// The lists as an N x N matrix, with each distance to this power and rounded to a float. `skip` leaves the nearest out.
static spectral_csr lists_of(const spectral_matrix *points, const spectral_options *options, int power, size_t skip,
                             Rows *room) {
    static double all[N * N];
    int64_t indices[N * K];
    double distances[N * K];
    spectral_search *search = NULL;
    OK(spectral_search_from_points(points, options, &search));
    OK(spectral_search_read(search, indices, distances, N * K, NULL));
    spectral_search_free(search);
    memset(all, 0, sizeof all);
    for (size_t i = 0; i < N * K; i++)
        if (i % K >= skip) all[i / K * N + (size_t)indices[i]] = (float)pow(distances[i], power);
    // Some programs list the point itself, at a distance that is all rounding.
    for (size_t i = 0; i < N && skip > 0; i++) all[i * N + i] = 1e-7;
    return compress(all, N, N, room);
}

int main(void) {
    static double values[N * WIDE];
    static Rows rooms[3];
    uint64_t state = 3;
    // Rows of several lengths and offsets, with zeros, so that no two metrics agree.
    for (size_t i = 0; i < N * WIDE; i++)
        values[i] = draw(&state, 10) < 2 + i / WIDE % 5 ? 0 : (1 + draw(&state, 3)) * (1 + i / WIDE % 3);
    spectral_matrix points = view(values, N, WIDE);
    spectral_csr sparse = compress(values, N, WIDE, &rooms[0]);
    for (size_t made = 0; made < COUNT(METRICS); made++) {
        spectral_options *right = under(METRICS[made]), *wrong = under(METRICS[(made + 1) % COUNT(METRICS)]);
        spectral_csr plain = lists_of(&points, right, 1, 0, &rooms[1]), rough = lists_of(&points, right, 2, 3, &rooms[2]);
        OK(spectral_lists_check(&plain, &points, right));
        OK(spectral_lists_check(&rough, &points, right));
        OK(spectral_lists_check_sparse(&rough, &sparse, right));
        OK(spectral_lists_check_measured(&rough, &plain, NULL));
        char advice[40];
        sprintf(advice, "They fit %s", METRICS[made]);
        FAILS(SPECTRAL_INVALID_DATA, advice, spectral_lists_check(&plain, &points, wrong));
        FAILS(SPECTRAL_INVALID_DATA, advice, spectral_lists_check_sparse(&rough, &sparse, wrong));
        spectral_options_free(right);
        spectral_options_free(wrong);
    }
    const spectral_csr *others = &data()->neighbors;
    spectral_options *options = under("euclidean");
    spectral_csr own = lists_of(&points, options, 1, 0, &rooms[1]);
    spectral_options_free(options);
    FAILS(SPECTRAL_INVALID_DATA, "the points that they were made from", spectral_lists_check(others, &points, NULL));
    FAILS(SPECTRAL_INVALID_DATA, "under the metric", spectral_lists_check_measured(others, &own, NULL));
    points.rows--;
    INVALID("47 points, but 48", spectral_lists_check(others, &points, NULL));
    INVALID("points is NULL", spectral_lists_check(others, NULL, NULL));
    INVALID("distances is NULL", spectral_lists_check_sparse(NULL, &sparse, NULL));
    return 0;
}
