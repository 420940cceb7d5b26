// Embeds the rows of a .npy file, shows its progress, and prints the coordinates as CSV:
//
//     embed_npy mnist.npy rows=20000 pca=50 > mnist.csv

#include <inttypes.h>
#include <math.h>
#include <spectral.h>
#include <stdbool.h>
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

// NumPy's own limit.
enum { MOST_AXES = 64 };

// What a .npy file's header says. The first axis counts the points, and the others together the features.
typedef struct {
    char byte_order, kind; // As in "<f4", whose `size` is 4.
    size_t size;
    bool fortran_order;
    size_t axes, shape[MOST_AXES], cols;
} npy_header;

static void *allocate(const char *subject, size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size);
    if (!memory) fail(subject, "does not fit in memory");
    return memory;
}

static uint64_t read_bits(const unsigned char *bytes, size_t size, char byte_order) {
    uint64_t bits = 0;
    for (size_t i = 0; i < size; i++) bits = bits << 8 | bytes[byte_order == '>' ? i : size - 1 - i];
    return bits;
}

// The text that follows a key and its colon in the header, which is a Python dictionary.
static const char *find_value(const char *path, const char *text, const char *key) {
    const char *found = strstr(text, key), *colon = found ? strchr(found, ':') : NULL;
    if (!colon) fail(path, "has a damaged header");
    return colon + 1 + strspn(colon + 1, " ");
}

static npy_header read_header(const char *path, FILE *file) {
    // Six bytes of magic and two of version come first. The text's length takes two more in version 1, and else four.
    unsigned char start[12];
    if (fread(start, 1, 8, file) != 8 || memcmp(start, "\x93NUMPY", 6)) fail(path, "is not a .npy file");
    if (start[6] < 1 || start[6] > 3) fail(path, "is not of version 1, 2 or 3");
    size_t width = start[6] == 1 ? 2 : 4;
    if (fread(start + 8, 1, width, file) != width) fail(path, "ends too early");
    size_t length = (size_t)read_bits(start + 8, width, '<');
    char *text = allocate(path, length + 1, 1);
    if (fread(text, 1, length, file) != length) fail(path, "ends too early");

    npy_header header = {.cols = 1, .fortran_order = *find_value(path, text, "fortran_order") == 'T'};
    char type[5] = "", listed[8];
    sscanf(find_value(path, text, "descr"), "%*1['\"]%4[^'\"]", type);
    snprintf(listed, sizeof listed, " %s ", type + 1);
    if (strlen(type) != 3 || !strstr(" b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 ", listed))
        fail(path, "must hold booleans, integers or floats of up to 64 bits");
    header.byte_order = type[0];
    header.kind = type[1];
    header.size = (size_t)(type[2] - '0');

    // Python 2 wrote an L after each length.
    const char *next = find_value(path, text, "shape");
    while (*(next += strspn(next, "(L, ")) != ')') {
        if (*next < '0' || *next > '9' || header.axes == MOST_AXES) fail(path, "has a damaged header");
        char *end = NULL;
        size_t axis = header.shape[header.axes++] = (size_t)strtoull(next, &end, 10);
        if (axis == 0) fail(path, "is empty");
        if (header.axes > 1 && axis > PTRDIFF_MAX / sizeof(double) / header.cols) fail(path, "does not fit in memory");
        if (header.axes > 1) header.cols *= axis;
        next = end;
    }
    if (header.axes == 0) fail(path, "must hold an array, not a single number");
    free(text);
    return header;
}

// IEEE 754's binary16: a sign, 5 bits of exponent with a bias of 15, and 10 bits of fraction.
static double from_half(uint64_t bits) {
    unsigned exponent = bits >> 10 & 31;
    double fraction = (double)(bits & 1023) / 1024, sign = bits >> 15 ? -1 : 1;
    if (exponent == 31) return fraction > 0 ? NAN : sign * INFINITY;
    return sign * (exponent ? (1 + fraction) * (1u << exponent) : 2 * fraction) / (1u << 15);
}

static double decode(const npy_header *header, const unsigned char *bytes) {
    uint64_t bits = read_bits(bytes, header->size, header->byte_order), sign = UINT64_C(1) << (8 * header->size - 1);
    if (header->kind == 'i' && bits & sign) return -(double)((~bits & (sign - 1)) + 1);
    if (header->kind != 'f') return (double)bits;
    if (header->size == 2) return from_half(bits);
    union { uint32_t bits; float value; } narrow = {(uint32_t)bits};
    union { uint64_t bits; double value; } wide = {bits};
    return header->size == 4 ? narrow.value : wide.value;
}

// The column, as NumPy's reshape counts them, of the one that a file in Fortran order has at `place`.
static size_t column_at(const npy_header *header, size_t place) {
    size_t col = 0;
    for (size_t axis = 1; axis < header->axes; axis++) {
        col = col * header->shape[axis] + place % header->shape[axis];
        place /= header->shape[axis];
    }
    return col;
}

// Reads at most `most` points, into the narrowest of three types that holds them. The caller frees the data.
static spectral_matrix read_npy(const char *path, size_t most) {
    FILE *file = fopen(path, "rb");
    if (!file) fail(path, "cannot be opened");
    npy_header header = read_header(path, file);
    size_t rows = header.shape[0] < most ? header.shape[0] : most, cols = header.cols;
    bool bytes = header.size == 1 && header.kind != 'i', floats = header.size <= (header.kind == 'f' ? 4 : 2);
    spectral_type type = bytes ? SPECTRAL_U8 : floats ? SPECTRAL_F32 : SPECTRAL_F64;
    void *data = allocate(path, rows, cols * (bytes ? 1 : floats ? sizeof(float) : sizeof(double)));

    // A line of the file is a row, or in Fortran order a column, of which only the first entries may be wanted.
    bool by_columns = header.fortran_order;
    size_t lines = by_columns ? cols : rows, length = by_columns ? header.shape[0] : cols;
    size_t wanted = by_columns ? rows : cols, stride = by_columns ? cols : 1;
    unsigned char *entries = allocate(path, length, header.size);
    for (size_t line = 0; line < lines; line++) {
        if (fread(entries, header.size, length, file) != length) fail(path, "ends too early");
        size_t at = by_columns ? column_at(&header, line) : line * cols;
        for (size_t i = 0; i < wanted; i++, at += stride) {
            double value = decode(&header, entries + i * header.size);
            if (type == SPECTRAL_U8) ((uint8_t *)data)[at] = (uint8_t)value;
            if (type == SPECTRAL_F32) ((float *)data)[at] = (float)value;
            if (type == SPECTRAL_F64) ((double *)data)[at] = value;
        }
    }
    free(entries);
    fclose(file);
    return (spectral_matrix){
        .data = data, .rows = rows, .cols = cols, .row_stride = (ptrdiff_t)cols, .col_stride = 1, .type = type};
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
    double *x = allocate("the embedding", len, sizeof *x);
    check(spectral_problem_read_embedding(problem, x, len, SPECTRAL_ROW_MAJOR));
    for (size_t i = 0; i < len; i++) printf("%.9g%c", x[i], (i + 1) % dims ? ',' : '\n');
    free(x);
    spectral_problem_free(problem);
    return 0;
}
