// The library under a host's threads.

#include "check.h"
#include <pthread.h>

enum { THREADS = 4 };

static const char *const SETTINGS = "max_iterations=10";
static Embedding expected;

static void on_threads(int count, void *(*work)(void *), void *argument) {
    pthread_t threads[THREADS];
    for (int i = 0; i < count; i++) CHECK(!pthread_create(&threads[i], NULL, work, argument));
    for (int i = 0; i < count; i++) CHECK(!pthread_join(threads[i], NULL));
}

static void *solve_with_shared_options(void *options) {
    spectral_problem *problem = NULL;
    OK(spectral_problem_from_points(&data()->points, options, &problem));
    CHECK(same(finish(problem), expected));
    return NULL;
}

static void *clone_a_shared_problem(void *problem) {
    spectral_problem *clone = NULL;
    for (int i = 0; i < 200; i++) {
        spectral_problem_free(clone);
        OK(spectral_problem_clone(problem, &clone));
    }
    CHECK(same(finish(clone), expected));
    return NULL;
}

static void *intrude(void *problem) {
    spectral_problem *clone = NULL;
    CHECK(!*spectral_last_error());
    INVALID("another thread", spectral_problem_set_lambda(problem, 0.5));
    INVALID("another thread", spectral_problem_clone(problem, &clone));
    return NULL;
}

// While the monitor waits for the intruder, the run is surely still in progress.
static int32_t send_an_intruder(const spectral_progress *progress, void *problem) {
    if (progress->iteration_ended) on_threads(1, intrude, problem);
    return 0;
}

static void *step(void *problem) {
    OK(spectral_problem_step(problem));
    return NULL;
}

int main(void) {
    expected = finish(problem_of(SETTINGS));
    CHECK(same(finish(problem_of("max_iterations=10 threads=1")), expected));
    CHECK(same(finish(problem_of("max_iterations=10 threads=7")), expected));

    spectral_options *options = options_of(SETTINGS);
    on_threads(THREADS, solve_with_shared_options, options);
    spectral_options_free(options);

    spectral_problem *problem = problem_of(SETTINGS);
    on_threads(THREADS, clone_a_shared_problem, problem);

    // A problem may pass from thread to thread, and each thread has its own last error.
    on_threads(1, step, problem);
    INVALID("out is NULL", spectral_options_new(NULL));
    watch(problem, send_an_intruder, problem);
    OK(spectral_problem_run(problem));
    CHECK(strstr(spectral_last_error(), "out is NULL") && stat_of(problem, "lambda") == 1);
    spectral_problem_free(problem);
    return 0;
}
