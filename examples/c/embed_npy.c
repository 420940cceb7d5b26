// Embeds the rows of a .npy file, shows its progress, and prints the coordinates as CSV:
//
//     embed_npy mnist.npy rows=20000 pca=50 > mnist.csv

#include <inttypes.h>
#include <spectral.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void fail(const char *subject, const char *message) {
    fprintf(stderr, "%s: %s\n", subject, message);
    exit(1);
}

static void check(spectral_status status) {
    if (status != SPECTRAL_OK) fail(spectral_status_name(status), spectral_last_error());
}

// Reads at most `most` rows of a matrix that NumPy saved in C order. The caller frees its data.
static spectral_matrix read_npy(const char *path, size_t most) {
    static const struct { const char *name; spectral_type type; size_t size; } types[] = {
        {"'|u1'", SPECTRAL_U8, 1}, {"'<f4'", SPECTRAL_F32, 4}, {"'<f8'", SPECTRAL_F64, 8}};
    FILE *file = fopen(path, "rb");
    if (!file) fail(path, "cannot be opened");
    // Six bytes of magic, two of version and two of length come before a line of text.
    char magic[10], header[1024];
    if (fread(magic, 1, 10, file) != 10 || memcmp(magic, "\x93NUMPY\x01", 7) || !fgets(header, sizeof header, file))
        fail(path, "is not a .npy file");

    spectral_matrix points = {.col_stride = 1};
    size_t size = 0;
    for (size_t i = 0; i < sizeof types / sizeof *types; i++) {
        if (strstr(header, types[i].name)) {
            points.type = types[i].type;
            size = types[i].size;
        }
    }
    const char *shape = strchr(header, '(');
    char end = 0;
    if (shape) sscanf(shape, "(%zu, %zu%*[, ]%c", &points.rows, &points.cols, &end);
    if (!size || !points.cols || (end && end != ')') || !strstr(header, "False"))
        fail(path, "must hold a matrix of uint8, float32 or float64 in C order");
    if (points.rows > most) points.rows = most;
    points.row_stride = (ptrdiff_t)points.cols;

    void *data = points.cols <= SIZE_MAX / size ? calloc(points.rows, points.cols * size) : NULL;
    if (!data) fail(path, "does not fit in memory");
    if (fread(data, points.cols * size, points.rows, file) != points.rows) fail(path, "ends too early");
    fclose(file);
    points.data = data;
    return points;
}

static int32_t show_progress(const spectral_progress *progress, void *user) {
    spectral_phase *shown = user;
    if (progress->phase != *shown) fprintf(stderr, "%s\n", spectral_phase_name(progress->phase));
    *shown = progress->phase;
    if (progress->iteration_ended && progress->iterations % 10 == 0)
        fprintf(stderr, "  iteration %" PRIu64 ", lambda %.3f, energy %.5f\n", progress->iterations, progress->lambda,
                progress->energy);
    return 0;
}

static double read_stat(spectral_problem *problem, const char *name) {
    double value = 0;
    check(spectral_problem_stat(problem, name, &value));
    return value;
}

int main(int argc, char **argv) {
    if (argc < 2) fail("usage", "embed_npy POINTS.npy [rows=N] [option=value ...]");
    size_t rows = SIZE_MAX;
    spectral_phase shown = -1;
    spectral_options *options = NULL;
    check(spectral_options_new(&options));
    check(spectral_options_set_monitor(options, show_progress, &shown));
    for (int i = 2; i < argc; i++) {
        char *equals = strchr(argv[i], '=');
        if (!equals) fail(argv[i], "expected name=value");
        if (sscanf(argv[i], "rows=%zu", &rows) == 1) continue;
        *equals = '\0';
        check(spectral_options_set_string(options, argv[i], equals + 1));
    }

    spectral_matrix points = read_npy(argv[1], rows);
    spectral_problem *problem = NULL;
    check(spectral_problem_from_points(&points, options, &problem));
    // The problem has copied what it needs of both.
    free((void *)points.data);
    spectral_options_free(options);

    check(spectral_problem_run(problem));
    const char *stop = spectral_stop_name((spectral_stop)read_stat(problem, "stop"));
    double evaluations = read_stat(problem, "evaluations"), energy = read_stat(problem, "energy");
    fprintf(stderr, "%s after %.0f evaluations, energy %.5f\n", stop, evaluations, energy);

    size_t dims = (size_t)read_stat(problem, "dims"), len = points.rows * dims;
    double *x = malloc(len * sizeof *x);
    if (!x) fail("the embedding", "does not fit in memory");
    check(spectral_problem_read_embedding(problem, x, len, SPECTRAL_ROW_MAJOR));
    for (size_t i = 0; i < len; i++) printf("%.9g%c", x[i], (i + 1) % dims ? ',' : '\n');
    free(x);
    spectral_problem_free(problem);
    return 0;
}
