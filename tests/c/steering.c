// Anchors and extensions, and their misuse.

#include "check.h"

enum { NEW = 9 };

static const int64_t POINTS[] = {N - 1, 4};
static const double PLACES[] = {-3.25, 1.5, 4.125, 0.1};

static int is_at(const double *x, int64_t point, const double *place) {
    return !memcmp(x + 2 * point, place, 2 * sizeof *x);
}

static void pins_stay_and_soft_anchors_pull(void) {
    const spectral_matrix positions = view(PLACES, 2, 2);
    spectral_problem *problem = problem_of("max_iterations=8");
    OK(spectral_problem_set_anchors(problem, POINTS, 2, &positions, NULL));
    Embedding pinned = finish(problem);
    CHECK(is_at(pinned.x, POINTS[0], PLACES) && is_at(pinned.x, POINTS[1], PLACES + 2));

    double strengths[] = {INFINITY, 0.01}, gaps[2];
    for (int i = 0; i < 2; i++, strengths[1] = 100) {
        problem = problem_of("max_iterations=8");
        OK(spectral_problem_set_anchors(problem, POINTS, 2, &positions, strengths));
        Embedding soft = finish(problem);
        CHECK(is_at(soft.x, POINTS[0], PLACES));
        gaps[i] = squared_distance(soft.x + 2 * POINTS[1], PLACES + 2, 2);
    }
    CHECK(0 < gaps[1] && gaps[1] < gaps[0] / 100);

    problem = problem_of("max_iterations=8");
    OK(spectral_problem_set_anchors(problem, POINTS, 2, &positions, NULL));
    OK(spectral_problem_set_anchors(problem, NULL, 0, NULL, NULL));
    CHECK(same(finish(problem), finish(problem_of("max_iterations=8"))));
}

static void dragging_keeps_the_factor(void) {
    double place[] = {0, 0}, seconds = 0;
    const spectral_matrix position = view(place, 1, 2);
    spectral_problem *problem = problem_of("method=ee");
    for (int frame = 0; frame < 4; frame++, place[0] += 0.1) {
        OK(spectral_problem_set_anchors(problem, POINTS, 1, &position, NULL));
        OK(spectral_problem_step(problem));
        Embedding now = embedding_of(problem);
        CHECK(is_at(now.x, POINTS[0], place));
        // Any further factorisation would add to this sum.
        if (frame == 0) seconds = stat_of(problem, "seconds_factor");
        CHECK(seconds > 0 && stat_of(problem, "seconds_factor") == seconds);
    }
    spectral_problem_free(problem);
}

static void bad_anchors_leave_the_old_ones(void) {
    const int64_t beyond[] = {0, N}, negative[] = {-1, 0}, twice[] = {4, 4};
    const double below_zero[] = {1, -1}, undefined[] = {NAN, 1}, nowhere[] = {0, 0, NAN, 0};
    const spectral_matrix positions = view(PLACES, 2, 2), narrow = view(PLACES, 2, 1), lost = view(nowhere, 2, 2);
    spectral_problem *problem = problem_of("max_iterations=3"), *twin = NULL;
    OK(spectral_problem_set_anchors(problem, POINTS, 2, &positions, NULL));
    OK(spectral_problem_clone(problem, &twin));
    INVALID("problem", spectral_problem_set_anchors(NULL, POINTS, 2, &positions, NULL));
    INVALID("points", spectral_problem_set_anchors(problem, NULL, 2, &positions, NULL));
    INVALID("positions", spectral_problem_set_anchors(problem, POINTS, 2, NULL, NULL));
    INVALID("1 x 2", spectral_problem_set_anchors(problem, POINTS, 1, &positions, NULL));
    INVALID("not 2 x 1", spectral_problem_set_anchors(problem, POINTS, 2, &narrow, NULL));
    INVALID("point 48", spectral_problem_set_anchors(problem, beyond, 2, &positions, NULL));
    INVALID("point -1", spectral_problem_set_anchors(problem, negative, 2, &positions, NULL));
    INVALID("point 4 has two", spectral_problem_set_anchors(problem, twice, 2, &positions, NULL));
    INVALID("anchor 1 is -1", spectral_problem_set_anchors(problem, POINTS, 2, &positions, below_zero));
    INVALID("anchor 0 is NaN", spectral_problem_set_anchors(problem, POINTS, 2, &positions, undefined));
    FAILS(SPECTRAL_INVALID_DATA, "row 1", spectral_problem_set_anchors(problem, POINTS, 2, &lost, NULL));
    CHECK(same(finish(problem), finish(twin)));
}

static spectral_status extend(const spectral_problem *problem, spectral_matrix points, const char *settings,
                              spectral_problem **out) {
    spectral_options *options = options_of(settings);
    spectral_status status = spectral_problem_extend(problem, &points, options, out);
    spectral_options_free(options);
    return status;
}

static void an_extension_outlives_its_problem(void) {
    static Rows room;
    double values[NEW * D], x[(N + NEW) * 2];
    fill_clusters(values, NEW, 2);
    const spectral_csr sparse = compress(values, NEW, D, &room);
    spectral_problem *problem = problem_of("perplexity=8 max_iterations=15"), *grown[2] = {NULL, NULL};
    OK(spectral_problem_run(problem));
    Embedding before = embedding_of(problem);
    // The extensions would be cancelled if they inherited this.
    watch(problem, cancel_at_once, NULL);
    OK(extend(problem, view(values, NEW, D), "hold=inf", &grown[0]));
    OK(spectral_problem_extend_sparse(problem, &sparse, NULL, &grown[1]));
    CHECK(same(embedding_of(problem), before));
    spectral_problem_free(problem);
    for (int i = 0; i < 2; i++) {
        OK(spectral_problem_run(grown[i]));
        OK(spectral_problem_read_embedding(grown[i], x, COUNT(x), SPECTRAL_ROW_MAJOR));
        CHECK(stat_of(grown[i], "points") == N + NEW && in_own_clusters(x + 2 * N, NEW, x));
        int old_points_stayed = !memcmp(x, before.x, sizeof before.x);
        CHECK(old_points_stayed == (i == 0));
        spectral_problem_free(grown[i]);
    }
}

static void bad_extensions_are_refused(void) {
    const spectral_matrix points = data()->points;
    const double holed[D] = {0, 0, NAN, 0};
    spectral_problem *problem = problem_of(""), *graph = NULL, *none = NULL;
    OK(spectral_problem_from_csr(&data()->graph, NULL, &graph));
    INVALID("problem", spectral_problem_extend(NULL, &points, NULL, &none));
    INVALID("problem", spectral_problem_extend_sparse(NULL, &data()->sparse_points, NULL, &none));
    INVALID("points", spectral_problem_extend(problem, NULL, NULL, &none));
    INVALID("points", spectral_problem_extend_sparse(problem, NULL, NULL, &none));
    INVALID("NULL", spectral_problem_extend(problem, &points, NULL, NULL));
    INVALID("NULL", spectral_problem_extend_sparse(problem, &data()->sparse_points, NULL, NULL));
    INVALID("needs points", extend(graph, points, "", &none));
    INVALID("no rows", extend(problem, view(holed, 0, D), "", &none));
    INVALID("2 columns", extend(problem, view(holed, 1, 2), "", &none));
    INVALID("dims is 2", extend(problem, points, "dims=3", &none));
    INVALID("metric is euclidean", extend(problem, points, "metric=cosine", &none));
    FAILS(SPECTRAL_INVALID_DATA, "column 2", extend(problem, view(holed, 1, D), "", &none));

    spectral_options *options = options_of("");
    OK(spectral_options_set_monitor(options, cancel_at_once, NULL));
    FAILS(SPECTRAL_CANCELLED, "monitor", spectral_problem_extend(problem, &points, options, &none));
    CHECK(!none && stat_of(problem, "points") == N);
    spectral_options_free(options);
    spectral_problem_free(problem);
    spectral_problem_free(graph);
}

int main(void) {
    pins_stay_and_soft_anchors_pull();
    dragging_keeps_the_factor();
    bad_anchors_leave_the_old_ones();
    an_extension_outlives_its_problem();
    bad_extensions_are_refused();
    return 0;
}
