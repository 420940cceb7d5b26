// Scores of a map and of new points, the tables of stats and vectors, and their misuse.

#include "check.h"

enum { NEW = 6, K = 5 };

static double new_values[NEW * D], novelty[NEW], distances[NEW * K];
static int64_t indices[NEW * K];
static spectral_matrix dense;
static spectral_csr sparse;

// New points of the usual clusters, but for the last, which is far from all.
static void make_new_points(void) {
    static Rows room;
    fill_clusters(new_values, NEW, 2);
    new_values[NEW * D - 1] = 900;
    dense = view(new_values, NEW, D);
    sparse = compress(new_values, NEW, D, &room);
}

static void the_tables_describe_what_is_read(void) {
    spectral_problem *problem = problem_of("");
    OK(spectral_problem_step(problem));
    for (size_t i = 0; i < spectral_stat_count(); i++) {
        const spectral_reading_info *stat = spectral_stat_at(i);
        CHECK(*stat->help && !stat->per_point && isfinite(stat_of(problem, stat->name)));
        CHECK(strcmp(stat->name, "recall") || stat->computed);
    }
    for (size_t i = 0, needed = 0; i < spectral_vector_count(); i++) {
        const spectral_reading_info *vector = spectral_vector_at(i);
        OK(spectral_problem_read_vector(problem, vector->name, NULL, 0, &needed));
        CHECK(*vector->help && needed > 0 && vector->per_point == (needed == N));
    }
    CHECK(!spectral_stat_at(spectral_stat_count()) && !spectral_stat_at(SIZE_MAX));
    CHECK(!spectral_vector_at(spectral_vector_count()) && !spectral_vector_at(SIZE_MAX));
    spectral_problem_free(problem);
}

static void scores_tell_a_true_map_from_a_shuffled_one(void) {
    double values[N * D], recalls[N], sum = 0;
    const spectral_matrix shuffled = view(values, N, D);
    spectral_problem *problem = problem_of("dims=4");
    OK(spectral_problem_set_embedding(problem, &data()->points));
    CHECK(stat_of(problem, "recall") > 0.99 && stat_of(problem, "distance_correlation") > 0.99);
    uint64_t seed = 3;
    for (size_t i = 0; i < N * D; i++) values[i] = draw(&seed, 1000);
    OK(spectral_problem_set_embedding(problem, &shuffled));
    CHECK(stat_of(problem, "recall") < 0.4 && fabs(stat_of(problem, "distance_correlation")) < 0.2);
    OK(spectral_problem_read_vector(problem, "recall", recalls, N, NULL));
    for (size_t i = 0; i < N; i++) sum += recalls[i];
    CHECK(close_to(sum / N, stat_of(problem, "recall"), 1e-12));
    INVALID("48", spectral_problem_read_vector(problem, "recall", recalls, N - 1, NULL));
    spectral_problem_free(problem);

    OK(spectral_problem_from_csr(&data()->graph, NULL, &problem));
    INVALID("points", spectral_problem_stat(problem, "distance_correlation", &sum));
    spectral_problem_free(problem);
}

static void the_default_path_rises_to_lambda(void) {
    double path[100];
    size_t count = 0;
    spectral_problem *problem = problem_of("method=ee lambda=0.5 max_iterations=1");
    OK(spectral_problem_read_vector(problem, "path", path, COUNT(path), &count));
    CHECK(count > 1 && path[count - 1] == 0.5);
    for (size_t i = 1; i < count; i++) CHECK(path[i - 1] < path[i]);
    OK(spectral_problem_run_path(problem, path, count));
    CHECK(stat_of(problem, "lambda") == 0.5);
    spectral_problem_free(problem);
}

static void check_judgements(void) {
    for (int at = 0; at < NEW * K; at++) {
        const double *point = new_values + at / K * D;
        CHECK(indices[at] >= 0 && indices[at] < N);
        double square = squared_distance(point, data()->point_values + indices[at] * D, D);
        int nearer = 0;
        for (int j = 0; j < N; j++) nearer += squared_distance(point, data()->point_values + j * D, D) < square;
        CHECK(nearer <= at % K && close_to(distances[at], sqrt(square), 1e-5));
        indices[at] = -1;
        distances[at] = -1;
    }
    double sum = 0;
    for (int i = 0; i < NEW - 1; i++) sum += novelty[i];
    CHECK(sum > 0 && sum < 0.8 * (NEW - 1) && novelty[NEW - 1] == 1);
    novelty[NEW - 1] = -1;
}

static void new_points_are_judged(const spectral_model *model) {
    OK(spectral_model_novelty(model, &dense, NULL, novelty, NEW));
    OK(spectral_model_neighbors(model, &dense, NULL, K, indices, distances, NEW * K));
    check_judgements();
    OK(spectral_model_novelty_sparse(model, &sparse, NULL, novelty, NEW));
    OK(spectral_model_neighbors_sparse(model, &sparse, NULL, K, indices, NULL, NEW * K));
    OK(spectral_model_neighbors_sparse(model, &sparse, NULL, K, NULL, distances, NEW * K));
    check_judgements();
}

static void refused_calls_write_nothing(const spectral_model *model) {
    const double holed[D] = {0, 0, NAN, 0};
    const spectral_matrix narrow = view(holed, 1, 2), undefined = view(holed, 1, D);
    novelty[0] = distances[0] = -1;
    indices[0] = -1;
    INVALID("model", spectral_model_novelty(NULL, &dense, NULL, novelty, NEW));
    INVALID("points", spectral_model_novelty(model, NULL, NULL, novelty, NEW));
    INVALID("points", spectral_model_novelty_sparse(model, NULL, NULL, novelty, NEW));
    INVALID("values", spectral_model_novelty(model, &dense, NULL, NULL, NEW));
    INVALID("values", spectral_model_novelty_sparse(model, &sparse, NULL, novelty, NEW - 1));
    INVALID("columns", spectral_model_novelty(model, &narrow, NULL, novelty, NEW));
    FAILS(SPECTRAL_INVALID_DATA, "column 2", spectral_model_novelty(model, &undefined, NULL, novelty, NEW));
    INVALID("model", spectral_model_neighbors(NULL, &dense, NULL, K, indices, distances, NEW * K));
    INVALID("points", spectral_model_neighbors(model, NULL, NULL, K, indices, distances, NEW * K));
    INVALID("points", spectral_model_neighbors_sparse(model, NULL, NULL, K, indices, distances, NEW * K));
    INVALID("not 0", spectral_model_neighbors(model, &dense, NULL, 0, indices, distances, NEW * K));
    INVALID("from 1 to 48", spectral_model_neighbors(model, &dense, NULL, SIZE_MAX, indices, distances, NEW * K));
    INVALID("indices", spectral_model_neighbors(model, &dense, NULL, K, indices, distances, NEW * K - 1));
    INVALID("distances", spectral_model_neighbors_sparse(model, &sparse, NULL, K, NULL, distances, NEW * K - 1));

    spectral_options *options = options_of("");
    OK(spectral_options_set_monitor(options, cancel_at_once, NULL));
    FAILS(SPECTRAL_CANCELLED, "monitor", spectral_model_novelty(model, &dense, options, novelty, NEW));
    FAILS(SPECTRAL_CANCELLED, "monitor", spectral_model_neighbors(model, &dense, options, K, indices, NULL, NEW * K));
    spectral_options_free(options);

    spectral_problem *graph = NULL;
    spectral_model *pointless = NULL;
    OK(spectral_problem_from_csr(&data()->graph, NULL, &graph));
    OK(spectral_problem_step(graph));
    OK(spectral_model_new(graph, &pointless));
    INVALID("points", spectral_model_novelty(pointless, &dense, NULL, novelty, NEW));
    INVALID("points", spectral_model_neighbors(pointless, &dense, NULL, K, indices, distances, NEW * K));
    spectral_model_free(pointless);
    spectral_problem_free(graph);
    CHECK(novelty[0] == -1 && distances[0] == -1 && indices[0] == -1);
}

int main(void) {
    the_tables_describe_what_is_read();
    scores_tell_a_true_map_from_a_shuffled_one();
    the_default_path_rises_to_lambda();

    spectral_model *model = NULL;
    make_new_points();
    OK(spectral_model_from_points(&data()->points, &data()->points, NULL, &model));
    refused_calls_write_nothing(model);
    new_points_are_judged(model);
    spectral_model_free(model);
    return 0;
}
