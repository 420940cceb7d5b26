// Models, and the saved bytes of models and problems.

#include "check.h"
#include <pthread.h>

enum { NEW = 6 };

static double fresh_values[NEW * D], placed[NEW * 2];
static spectral_matrix fresh;

static double model_stat(const spectral_model *model, const char *name) {
    double value = NAN;
    OK(spectral_model_stat(model, name, &value));
    return value;
}

static Embedding model_embedding(const spectral_model *model) {
    Embedding embedding;
    OK(spectral_model_read_embedding(model, embedding.x, N * 2, SPECTRAL_ROW_MAJOR));
    return embedding;
}

static void *place_as_before(void *model) {
    double x[NEW * 2];
    OK(spectral_model_transform(model, &fresh, NULL, x, NEW * 2, SPECTRAL_COLUMN_MAJOR));
    for (int i = 0; i < NEW * 2; i++) CHECK(x[i % 2 * NEW + i / 2] == placed[i]);
    return NULL;
}

static spectral_model *a_model_outlives_its_problem(void) {
    spectral_problem *problem = problem_of("perplexity=8");
    spectral_model *model = NULL;
    OK(spectral_problem_run(problem));
    OK(spectral_model_new(problem, &model));
    Embedding embedding = embedding_of(problem);
    spectral_problem_free(problem);
    CHECK(same(model_embedding(model), embedding));
    CHECK(model_stat(model, "points") == N && model_stat(model, "dims") == 2 && model_stat(model, "features") == D);
    char text[1];
    OK(spectral_model_read_warnings(model, text, 1, NULL));
    CHECK(!*text);
    OK(spectral_model_transform(model, &fresh, NULL, placed, NEW * 2, SPECTRAL_ROW_MAJOR));
    CHECK(in_own_clusters(placed, NEW, embedding.x));
    return model;
}

static void threads_share_a_model(spectral_model *model) {
    pthread_t threads[3];
    for (size_t i = 0; i < COUNT(threads); i++) CHECK(!pthread_create(&threads[i], NULL, place_as_before, model));
    for (size_t i = 0; i < COUNT(threads); i++) CHECK(!pthread_join(threads[i], NULL));
}

static void new_points_come_in_every_form(const spectral_model *model) {
    static Rows rooms[3];
    double distances[NEW * N], affinities[NEW * N], x[NEW * 2];
    for (int i = 0; i < NEW * N; i++) {
        distances[i] = sqrt(squared_distance(fresh_values + i / N * D, data()->point_values + i % N * D, D));
        affinities[i] = distances[i] < 100;
    }
    spectral_csr points = compress(fresh_values, NEW, D, &rooms[0]), lists = compress(distances, NEW, N, &rooms[1]);
    spectral_csr graph = compress(affinities, NEW, N, &rooms[2]);
    Embedding embedding = model_embedding(model);
    OK(spectral_model_transform_sparse(model, &points, NULL, x, NEW * 2, SPECTRAL_ROW_MAJOR));
    CHECK(in_own_clusters(x, NEW, embedding.x));
    memset(x, 0, sizeof x);
    OK(spectral_model_transform_neighbors(model, &lists, NULL, x, NEW * 2, SPECTRAL_ROW_MAJOR));
    CHECK(in_own_clusters(x, NEW, embedding.x));
    memset(x, 0, sizeof x);
    OK(spectral_model_transform_affinities(model, &graph, NULL, x, NEW * 2, SPECTRAL_ROW_MAJOR));
    CHECK(in_own_clusters(x, NEW, embedding.x));
    spectral_matrix none = view(NULL, 0, D);
    OK(spectral_model_transform(model, &none, NULL, NULL, 0, SPECTRAL_COLUMN_MAJOR));
    INVALID("12 are needed", spectral_model_transform_affinities(model, &graph, NULL, x, 11, SPECTRAL_ROW_MAJOR));
}

static void models_come_from_points_and_labels(Embedding embedding) {
    int64_t labels[N];
    for (int i = 0; i < N; i++) labels[i] = i % CLUSTERS - 1;
    spectral_matrix given = view(embedding.x, N, 2);
    spectral_model *models[3], *none = NULL;
    OK(spectral_model_from_points(&data()->points, &given, NULL, &models[0]));
    OK(spectral_model_from_sparse_points(&data()->sparse_points, &given, NULL, &models[1]));
    OK(spectral_model_fit_nca(&data()->points, labels, N, NULL, &models[2]));
    for (size_t i = 0; i < COUNT(models); i++) {
        double x[NEW * 2];
        Embedding own = model_embedding(models[i]);
        OK(spectral_model_transform(models[i], &fresh, NULL, x, NEW * 2, SPECTRAL_ROW_MAJOR));
        CHECK(in_own_clusters(x, NEW, own.x) && same(own, embedding) == (i < 2));
        spectral_model_free(models[i]);
    }
    INVALID("47", spectral_model_fit_nca(&data()->points, labels, N - 1, NULL, &none));
    INVALID("labels is NULL", spectral_model_fit_nca(&data()->points, NULL, N, NULL, &none));
    INVALID("embedding is NULL", spectral_model_from_points(&data()->points, NULL, NULL, &none));
    INVALID("points is NULL", spectral_model_from_sparse_points(NULL, &given, NULL, &none));
    CHECK(!none);
}

static void bad_calls_write_nothing(const spectral_model *model) {
    double x[NEW * 2] = {0};
    size_t needed;
    spectral_model *none = NULL;
    spectral_matrix narrow = view(fresh_values, NEW, D - 1);
    INVALID("problem is NULL", spectral_model_new(NULL, &none));
    INVALID("model is NULL", spectral_model_transform(NULL, &fresh, NULL, x, NEW * 2, 0));
    INVALID("model is NULL", spectral_model_transform_sparse(NULL, &data()->sparse_points, NULL, x, NEW * 2, 0));
    INVALID("model is NULL", spectral_model_read_embedding(NULL, x, NEW * 2, 0));
    INVALID("model is NULL", spectral_model_stat(NULL, "dims", x));
    INVALID("model is NULL", spectral_model_read_warnings(NULL, NULL, 0, &needed));
    INVALID("model is NULL", spectral_model_save(NULL, NULL, 0, &needed));
    INVALID("points is NULL", spectral_model_transform(model, NULL, NULL, x, NEW * 2, 0));
    INVALID("affinities is NULL", spectral_model_transform_affinities(model, NULL, NULL, x, NEW * 2, 0));
    INVALID("distances is NULL", spectral_model_transform_neighbors(model, NULL, NULL, x, NEW * 2, 0));
    INVALID("3", spectral_model_transform(model, &narrow, NULL, x, NEW * 2, 0));
    INVALID("12 are needed", spectral_model_transform(model, &fresh, NULL, x, NEW * 2 - 1, 0));
    INVALID("layout", spectral_model_transform(model, &fresh, NULL, x, NEW * 2, 2));
    INVALID("96 are needed", spectral_model_read_embedding(model, x, NEW * 2, 0));
    INVALID("nonsense", spectral_model_stat(model, "nonsense", x));
    for (int i = 0; i < NEW * 2; i++) CHECK(x[i] == 0);
    spectral_model_free(NULL);
}

static void a_saved_problem_goes_on(void) {
    spectral_problem *problem = problem_of("perplexity=8"), *loaded = NULL;
    spectral_model *model = NULL;
    size_t len = 0;
    OK(spectral_problem_step(problem));
    OK(spectral_problem_save(problem, NULL, 0, &len));
    uint8_t *bytes = calloc(len, 1);
    INVALID("problem is NULL", spectral_problem_save(NULL, bytes, len, NULL));
    INVALID("are needed", spectral_problem_save(problem, bytes, len - 1, NULL));
    CHECK(bytes[0] == 0);
    OK(spectral_problem_save(problem, bytes, len, NULL));
    INVALID("bytes is NULL", spectral_problem_load(NULL, len, &loaded));
    CHECK(spectral_problem_load(NULL, 0, &loaded) == SPECTRAL_CORRUPT);
    CHECK(spectral_problem_load(bytes, len - 1, &loaded) == SPECTRAL_CORRUPT && !loaded);
    CHECK(spectral_model_load(bytes, len, &model) != SPECTRAL_OK && !model);
    OK(spectral_problem_load(bytes, len, &loaded));
    free(bytes);
    CHECK(stat_of(loaded, "iterations") == 1 && same(embedding_of(loaded), embedding_of(problem)));
    CHECK(separated(finish(loaded)));
    spectral_problem_free(problem);
}

static void a_saved_model_places_alike(const spectral_model *model) {
    spectral_model *loaded = NULL;
    size_t len = 0;
    OK(spectral_model_save(model, NULL, 0, &len));
    // At an odd address, as in the middle of a host's file.
    uint8_t *room = malloc(len + 1), *bytes = room + 1;
    OK(spectral_model_save(model, bytes, len, &len));
    bytes[len / 2] ^= 1;
    CHECK(spectral_model_load(bytes, len, &loaded) == SPECTRAL_CORRUPT && !loaded);
    bytes[len / 2] ^= 1;
    OK(spectral_model_load(bytes, len, &loaded));
    free(room);
    place_as_before(loaded);
    spectral_model_free(loaded);
}

static int32_t free_and_cancel(const spectral_progress *progress, void *model) {
    if (progress->phase != SPECTRAL_PHASE_PLACEMENT) return 0;
    spectral_model_free(model);
    return 1;
}

int main(void) {
    fill_clusters(fresh_values, NEW, 9);
    fresh = view(fresh_values, NEW, D);
    spectral_model *model = a_model_outlives_its_problem();
    threads_share_a_model(model);
    new_points_come_in_every_form(model);
    models_come_from_points_and_labels(model_embedding(model));
    bad_calls_write_nothing(model);
    a_saved_problem_goes_on();
    a_saved_model_places_alike(model);

    double x[NEW * 2] = {0};
    spectral_options *options = options_of("");
    OK(spectral_options_set_monitor(options, free_and_cancel, model));
    FAILS(SPECTRAL_CANCELLED, "monitor", spectral_model_transform(model, &fresh, options, x, NEW * 2, 0));
    CHECK(x[0] == 0);
    spectral_options_free(options);
    return 0;
}
