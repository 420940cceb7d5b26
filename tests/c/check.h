// What the C tests share: assertions that name their line, and a small data set in every form.

#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <spectral.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

static inline void require(int holds, const char *what, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: failed: %s\n  last error: %s\n", file, line, what, spectral_last_error());
    exit(1);
}

static inline int failed_with(spectral_status status, spectral_status expected, const char *words) {
    return status == expected && strstr(spectral_last_error(), words);
}

#define CHECK(condition) require(!!(condition), #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == SPECTRAL_OK)
// The call fails with this status, and its message holds these words.
#define FAILS(status, words, call) CHECK(failed_with(call, status, words))
#define INVALID(words, call) FAILS(SPECTRAL_INVALID_ARGUMENT, words, call)

// Few enough points for valgrind. Point i belongs to cluster i % CLUSTERS.
enum { N = 48, D = 4, CLUSTERS = 3 };

static inline uint32_t draw(uint64_t *state, uint32_t below) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(*state >> 33) % below;
}

static inline spectral_matrix view(const double *data, size_t rows, size_t cols) {
    spectral_matrix matrix = {data, rows, cols, (ptrdiff_t)cols, 1, SPECTRAL_F64};
    return matrix;
}

// Whole numbers below 256, which every element type holds exactly.
static inline void fill_clusters(double *points, size_t rows, uint64_t seed) {
    for (size_t i = 0; i < rows * D; i++) points[i] = draw(&seed, 30) + (i / D % CLUSTERS == i % D ? 200 : 0);
}

static inline double squared_distance(const double *a, const double *b, size_t len) {
    double sum = 0;
    for (size_t i = 0; i < len; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

// Room for the compressed rows of a matrix of up to N x N.
typedef struct {
    int32_t offsets[N + 1], indices[N * N];
    double values[N * N];
} Rows;

static inline spectral_csr compress(const double *dense, size_t rows, size_t cols, Rows *room) {
    int32_t count = room->offsets[0] = 0;
    for (size_t i = 0; i < rows * cols; i++) {
        if (dense[i] != 0) {
            room->indices[count] = (int32_t)(i % cols);
            room->values[count++] = dense[i];
        }
        room->offsets[i / cols + 1] = count;
    }
    spectral_csr matrix = {rows,         cols,         (size_t)count, room->offsets, room->indices,
                           room->values, SPECTRAL_I32, SPECTRAL_F64,  0,             SPECTRAL_ROW_MAJOR};
    return matrix;
}

typedef struct {
    double point_values[N * D], distance_values[N * N], affinity_values[N * N];
    Rows rooms[3];
    spectral_matrix points, distances, affinities;
    spectral_csr sparse_points, neighbors, graph;
} Data;

// The first call must come before a test starts threads.
static inline const Data *data(void) {
    static Data it;
    if (it.points.data) return &it;
    fill_clusters(it.point_values, N, 1);
    for (size_t i = 0; i < N * N; i++) {
        double square = squared_distance(it.point_values + i / N * D, it.point_values + i % N * D, D);
        it.distance_values[i] = sqrt(square);
        it.affinity_values[i] = square > 0 ? exp(-square / 8000) : 0;
    }
    it.points = view(it.point_values, N, D);
    it.distances = view(it.distance_values, N, N);
    it.affinities = view(it.affinity_values, N, N);
    it.sparse_points = compress(it.point_values, N, D, &it.rooms[0]);
    it.neighbors = compress(it.distance_values, N, N, &it.rooms[1]);
    it.graph = compress(it.affinity_values, N, N, &it.rooms[2]);
    return &it;
}

// Options from text such as "dims=3 seed=1".
static inline spectral_options *options_of(const char *settings) {
    spectral_options *options = NULL;
    OK(spectral_options_new(&options));
    char name[32], value[32];
    for (int used = 0; sscanf(settings, " %31[^=]=%31s%n", name, value, &used) == 2; settings += used)
        OK(spectral_options_set_string(options, name, value));
    return options;
}

static inline spectral_problem *problem_of(const char *settings) {
    spectral_options *options = options_of(settings);
    spectral_problem *problem = NULL;
    OK(spectral_problem_from_points(&data()->points, options, &problem));
    spectral_options_free(options);
    return problem;
}

static inline void watch(spectral_problem *problem, spectral_monitor monitor, void *user) {
    spectral_options *options = options_of("");
    OK(spectral_options_set_monitor(options, monitor, user));
    OK(spectral_problem_configure(problem, options));
    spectral_options_free(options);
}

static inline int32_t cancel_at_once(const spectral_progress *progress, void *user) {
    (void)progress;
    (void)user;
    return 1;
}

static inline double stat_of(spectral_problem *problem, const char *name) {
    double value = NAN;
    OK(spectral_problem_stat(problem, name, &value));
    return value;
}

typedef struct {
    double x[N * 2];
} Embedding;

static inline Embedding embedding_of(spectral_problem *problem) {
    Embedding embedding;
    OK(spectral_problem_read_embedding(problem, embedding.x, N * 2, SPECTRAL_ROW_MAJOR));
    return embedding;
}

// Runs the problem, and frees it.
static inline Embedding finish(spectral_problem *problem) {
    OK(spectral_problem_run(problem));
    Embedding embedding = embedding_of(problem);
    spectral_problem_free(problem);
    return embedding;
}

static inline int same(Embedding a, Embedding b) { return !memcmp(&a, &b, sizeof a); }

static inline int close_to(double a, double b, double tolerance) {
    return fabs(a - b) <= tolerance * (fabs(a) + fabs(b));
}

// Whether each of the `rows` points of `x` lies nearest to a point of `among` in its own cluster.
static inline int in_own_clusters(const double *x, size_t rows, const double *among) {
    for (size_t i = 0; i < rows; i++) {
        double nearest[2] = {INFINITY, INFINITY};
        for (size_t j = 0; j < N; j++) {
            int own = i % CLUSTERS == j % CLUSTERS;
            double square = squared_distance(x + 2 * i, among + 2 * j, 2);
            if (x != among || i != j) nearest[own] = fmin(nearest[own], square);
        }
        if (!(nearest[1] < nearest[0])) return 0;
    }
    return 1;
}

static inline int separated(Embedding embedding) { return in_own_clusters(embedding.x, N, embedding.x); }

#endif
