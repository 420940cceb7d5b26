/* embed POINTS ROWS OUT CASE...: for each case, such as "method=ee seed=3", embeds the points and appends the
 * coordinates to OUT, with those of the first points placed anew. Both files hold doubles, a point after a point.
 * It prints the seconds so far, and those of them in the numerical kernels: once when it has the coordinates, and again
 * when it has all that a package's result holds. embed.R and embed.jl do the same, and print only the second. */
#define _POSIX_C_SOURCE 200809L

#include <spectral.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { PLACED = 20 };

static void require(int condition, const char *message) {
    if (condition) return;
    fprintf(stderr, "embed: %s\n", message);
    exit(EXIT_FAILURE);
}

static void check(spectral_status status) { require(status == SPECTRAL_OK, spectral_last_error()); }

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static spectral_matrix read_points(const char *path, size_t rows) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "cannot read the points");
    size_t cols = (size_t)ftell(file) / sizeof(double) / rows;
    double *data = malloc(rows * cols * sizeof *data);
    rewind(file);
    require(data && fread(data, sizeof *data, rows * cols, file) == rows * cols, "cannot read the points");
    fclose(file);
    return (spectral_matrix){data, rows, cols, (ptrdiff_t)cols, 1, SPECTRAL_F64};
}

static spectral_options *parse(char *settings) {
    spectral_options *options = NULL;
    check(spectral_options_new(&options));
    for (char *name = strtok(settings, "="); name; name = strtok(NULL, "="))
        check(spectral_options_set_string(options, name, strtok(NULL, " ")));
    return options;
}

static double kernel_seconds(spectral_problem *problem) {
    const char *names[] = {"seconds_pca",    "seconds_neighbors",  "seconds_affinities", "seconds_init",
                           "seconds_factor", "seconds_attraction", "seconds_repulsion",  "seconds_direction"};
    double sum = 0, seconds = 0;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        check(spectral_problem_stat(problem, names[i], &seconds));
        sum += seconds;
    }
    return sum;
}

static void embed(spectral_matrix points, const spectral_options *options, FILE *out) {
    double start = now(), dims = 0;
    spectral_problem *problem = NULL;
    check(spectral_problem_from_points(&points, options, &problem));
    check(spectral_problem_run(problem));
    check(spectral_problem_stat(problem, "dims", &dims));
    size_t len = points.rows * (size_t)dims, placed_len = PLACED * (size_t)dims;
    double *x = malloc((len + placed_len) * sizeof *x);
    require(x != NULL, "out of memory");
    check(spectral_problem_read_embedding(problem, x, len, SPECTRAL_ROW_MAJOR));
    double kernels = kernel_seconds(problem), kl = 0;
    printf("%.4f %.4f\n", now() - start, kernels);

    spectral_model *model = NULL;
    size_t size = 0;
    check(spectral_problem_stat(problem, "kl", &kl));
    check(spectral_model_new(problem, &model));
    check(spectral_model_save(model, NULL, 0, &size));
    uint8_t *saved = malloc(size);
    require(saved != NULL, "out of memory");
    check(spectral_model_save(model, saved, size, &size));
    spectral_problem_free(problem);
    printf("%.4f %.4f\n", now() - start, kernels);

    points.rows = PLACED;
    check(spectral_model_transform(model, &points, NULL, x + len, placed_len, SPECTRAL_ROW_MAJOR));
    require(fwrite(x, sizeof *x, len + placed_len, out) == len + placed_len, "cannot write the result");
    spectral_model_free(model);
    free(saved);
    free(x);
}

int main(int count, char **arguments) {
    require(count > 4 && atol(arguments[2]) >= PLACED, "usage: embed POINTS ROWS OUT CASE...");
    spectral_matrix points = read_points(arguments[1], (size_t)atol(arguments[2]));
    FILE *out = fopen(arguments[3], "wb");
    require(out != NULL, "cannot write the result");
    for (int i = 4; i < count; i++) {
        spectral_options *options = parse(arguments[i]);
        embed(points, options, out);
        spectral_options_free(options);
    }
    free((void *)points.data);
    return fclose(out) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
