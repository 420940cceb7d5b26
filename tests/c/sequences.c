// Seeded random sequences of calls, valid and not. A twin problem is spared the calls that fail, so the two stay
// equal, to the bit and in every later step, only if a failed call changes nothing. The argument is how many to try.

#include "check.h"

#define PICK(array) (array)[draw(&seed, COUNT(array))]

static const char *const NAMES[] = {"kl", "energy", "precision", "lambda", "seconds", "gradient_norm", "", "bogus"};
static const double REALS[] = {0, 1e-3, 0.25, 1, 1, 4, -1, NAN, INFINITY};
static const size_t LENGTHS[] = {0, 1, 7, N, N * 2 - 1, N * 2, N * 3, N * N};
static const char *const SETTINGS[] = {
    "dims=1", "dims=2", "dims=3", "init=pca", "init=random", "init=spectral seed=5", "lambda=auto kappa=auto",
    "method=ee perplexity=5", "optimizer=gd metric=cosine", "line_search=wolfe", "precision=double", "threads=3",
    "repulsion=approximate", "repulsion=exact", "factor=approximate", "repulsive_weights=distances", "confinement=0",
    "warmup_iterations=2", "max_iterations=0", "max_iterations=4", "refresh=2", "lbfgs_memory=1"};

enum { KINDS = 16 };

// The call that `seed` stands for.
static spectral_status make_call(spectral_problem **handle, int kind, uint64_t seed) {
    static double numbers[N * N];
    static int64_t offsets[N + 1], indices[N * N];
    spectral_problem *problem = *handle;
    size_t len = PICK(LENGTHS), needed;
    spectral_layout layout = (spectral_layout)draw(&seed, 3);
    for (int i = 0; i < N * N; i++) numbers[i] = draw(&seed, 100) / 20.0;
    numbers[draw(&seed, N)] = PICK(REALS);
    size_t rows = draw(&seed, 5) ? N : N - 1;

    switch (kind) {
    case 0: return spectral_problem_set_method(problem, (spectral_method)draw(&seed, 11) - 1);
    case 1: return spectral_problem_set_optimizer(problem, (spectral_optimizer)draw(&seed, 10) - 1);
    case 2: return spectral_problem_set_lambda(problem, PICK(REALS));
    case 3: return spectral_problem_set_kappa(problem, len);
    case 4:
    case 5: {
        spectral_options *options = options_of(PICK(SETTINGS));
        spectral_status status = spectral_problem_configure(problem, options);
        spectral_options_free(options);
        return status;
    }
    case 6: {
        spectral_matrix x = view(numbers, rows, 1 + draw(&seed, 3));
        return spectral_problem_set_embedding(problem, &x);
    }
    case 7: {
        static Rows room;
        spectral_matrix dense = view(numbers, rows, rows);
        spectral_csr sparse = compress(numbers, rows, rows, &room);
        if (draw(&seed, 2)) return spectral_problem_set_repulsive_dense(problem, &dense);
        return spectral_problem_set_repulsive_csr(problem, &sparse);
    }
    case 8: return spectral_problem_step(problem);
    case 9: return spectral_problem_run(problem);
    case 10:
        for (int i = 0; i < 2; i++) numbers[i] = PICK(REALS);
        return spectral_problem_run_path(problem, numbers, draw(&seed, 3));
    case 11: return spectral_problem_evaluate(problem, numbers, numbers + 1, len, layout);
    case 12: return spectral_problem_read_embedding(problem, numbers, len, layout);
    case 13:
        if (draw(&seed, 2)) return spectral_problem_stat(problem, PICK(NAMES), numbers);
        return spectral_problem_read_vector(problem, PICK(NAMES), numbers, len, &needed);
    case 14: return spectral_problem_read_affinities(problem, offsets, indices, numbers, len, &needed);
    default: OK(spectral_problem_clone(problem, handle)); spectral_problem_free(problem); return SPECTRAL_OK;
    }
}

static void compare(spectral_problem *a, spectral_problem *b) {
    double x[2][N * 3] = {{0}};
    CHECK(spectral_problem_read_embedding(a, x[0], N * 3, 0) == spectral_problem_read_embedding(b, x[1], N * 3, 0));
    CHECK(!memcmp(x[0], x[1], sizeof x[0]));
    for (int i = 0; i < N * 3; i++) CHECK(isfinite(x[0][i]));
    CHECK(stat_of(a, "iterations") == stat_of(b, "iterations") && stat_of(a, "stop") == stat_of(b, "stop"));
    for (size_t i = 0; i < spectral_option_count(); i++) {
        char text[2][400] = {{0}};
        const char *name = spectral_option_at(i)->name;
        // This one names the factor that happens to be cached, which a read may drop.
        if (!strcmp(name, "factor")) continue;
        CHECK(spectral_problem_read_option(a, name, text[0], sizeof text[0], NULL) ==
              spectral_problem_read_option(b, name, text[1], sizeof text[1], NULL));
        if (strcmp(text[0], text[1])) fprintf(stderr, "%s is %s, not %s\n", name, text[0], text[1]);
        CHECK(!strcmp(text[0], text[1]));
    }
}

static spectral_problem *start(int from_graph) {
    if (!from_graph) return problem_of("max_iterations=3");
    spectral_options *options = options_of("max_iterations=3");
    spectral_problem *problem = NULL;
    OK(spectral_problem_from_csr(&data()->graph, options, &problem));
    spectral_options_free(options);
    return problem;
}

static int sequence, call, kind;

static void name_the_place(void) {
    if (call >= 0) fprintf(stderr, "  in sequence %d, call %d, of kind %d\n", sequence, call, kind);
}

int main(int argc, char **argv) {
    int sequences = argc > 1 ? atoi(argv[1]) : 150, successes = 0, failures = 0;
    atexit(name_the_place);
    for (sequence = 0; sequence < sequences; sequence++) {
        uint64_t seed = (uint64_t)sequence;
        spectral_problem *problem = start(sequence % 2), *twin = start(sequence % 2);
        for (call = 0; call < 40; call++) {
            kind = (int)draw(&seed, KINDS);
            spectral_status status = make_call(&problem, kind, seed);
            CHECK(status != SPECTRAL_INTERNAL);
            // A run that breaks down keeps the steps that it made.
            if (status == SPECTRAL_OK || status == SPECTRAL_NUMERICAL) CHECK(make_call(&twin, kind, seed) == status);
            *(status == SPECTRAL_OK ? &successes : &failures) += 1;
            compare(problem, twin);
        }
        spectral_problem_free(problem);
        spectral_problem_free(twin);
    }
    call = -1;
    CHECK(successes > 10 * sequences && failures > 5 * sequences);
    return 0;
}
