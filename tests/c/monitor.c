// What a monitor is told, how it cancels, and what it may do with the library meanwhile.

#include "check.h"
#include <pthread.h>

typedef struct {
    pthread_t thread;
    unsigned phases, calls, iterations, lambdas;
    uint64_t cancel_at;
    double energy, lambda;
    Embedding embedding;
} Log;

static int32_t record(const spectral_progress *progress, void *user) {
    Log *log = user;
    const spectral_matrix *x = &progress->embedding;
    CHECK(pthread_equal(pthread_self(), log->thread));
    CHECK(progress->fraction >= 0 && progress->fraction <= 1 && progress->seconds >= 0);
    CHECK(!!x->data == (progress->iteration_ended || progress->lambda_ended));
    log->calls++;
    log->phases |= 1u << progress->phase;
    log->lambdas += progress->lambda_ended;
    if (progress->lambda_ended) log->lambda = progress->lambda;
    if (!progress->iteration_ended) return 0;
    CHECK(progress->iterations == ++log->iterations && progress->evaluations >= progress->iterations);
    CHECK(x->type == SPECTRAL_F64 && x->rows == N && x->cols == 2 && x->row_stride == 2 && x->col_stride == 1);
    memcpy(log->embedding.x, x->data, sizeof log->embedding.x);
    log->energy = progress->energy;
    return progress->iterations == log->cancel_at ? -1 : 0;
}

static void it_hears_of_every_phase_and_iteration(void) {
    Log log = {.thread = pthread_self()};
    spectral_options *options = options_of("pca=3");
    spectral_problem *problem = NULL, *clone = NULL;
    OK(spectral_options_set_monitor(options, record, &log));
    OK(spectral_problem_from_points(&data()->points, options, &problem));
    spectral_options_free(options);
    OK(spectral_problem_clone(problem, &clone));
    OK(spectral_problem_run(problem));
    for (spectral_phase phase = SPECTRAL_PHASE_PCA; phase <= SPECTRAL_PHASE_OPTIMIZATION; phase++)
        CHECK(log.phases >> phase & 1);
    CHECK(log.iterations == stat_of(problem, "iterations") && same(log.embedding, embedding_of(problem)));
    CHECK(close_to(log.energy, stat_of(problem, "energy"), 1e-5));

    // Neither a clone nor a problem whose monitor was cleared calls it.
    log.calls = 0;
    CHECK(same(finish(clone), log.embedding));
    watch(problem, NULL, NULL);
    OK(spectral_problem_set_lambda(problem, 0.5));
    finish(problem);
    CHECK(log.calls == 0);
}

static void it_sees_each_lambda_of_a_path(void) {
    Log log = {.thread = pthread_self()};
    const double lambdas[] = {0.1, 1, 10};
    spectral_problem *problem = problem_of("method=ee max_iterations=5");
    watch(problem, record, &log);
    OK(spectral_problem_run_path(problem, lambdas, 3));
    CHECK(log.lambdas == 3 && log.lambda == 10 && stat_of(problem, "lambda") == 10);
    spectral_problem_free(problem);
}

static void a_cancelled_run_goes_on_where_it_was(void) {
    Log log = {.thread = pthread_self(), .cancel_at = 3};
    spectral_problem *problem = problem_of("perplexity=8");
    watch(problem, record, &log);
    FAILS(SPECTRAL_CANCELLED, "monitor", spectral_problem_run(problem));
    CHECK(stat_of(problem, "stop") == SPECTRAL_STOP_CANCELLED && stat_of(problem, "iterations") == 3);
    CHECK(same(embedding_of(problem), log.embedding));
    CHECK(same(finish(problem), finish(problem_of("perplexity=8"))));
}

static int32_t cancel_in(const spectral_progress *progress, void *phase) {
    return progress->phase == *(spectral_phase *)phase;
}

static void every_phase_can_be_cancelled(void) {
    spectral_options *options = options_of("pca=3 perplexity=8");
    for (spectral_phase phase = SPECTRAL_PHASE_PCA; phase <= SPECTRAL_PHASE_OPTIMIZATION; phase++) {
        spectral_problem *problem = NULL;
        OK(spectral_options_set_monitor(options, cancel_in, &phase));
        spectral_status status = spectral_problem_from_points(&data()->points, options, &problem);
        CHECK(!problem == (status != SPECTRAL_OK));
        FAILS(SPECTRAL_CANCELLED, "monitor", problem ? spectral_problem_run(problem) : status);
        if (!problem) continue;
        watch(problem, NULL, NULL);
        CHECK(separated(finish(problem)));
    }
    spectral_options_free(options);
}

static int32_t reenter_then_free(const spectral_progress *progress, void *user) {
    spectral_problem **problem = user, *clone = NULL;
    double value;
    if (!*problem || !progress->iteration_ended) return 0;
    INVALID("its own monitor", spectral_problem_step(*problem));
    INVALID("its own monitor", spectral_problem_stat(*problem, "energy", &value));
    INVALID("its own monitor", spectral_problem_clone(*problem, &clone));
    spectral_problem_free(*problem);
    *problem = NULL;
    return 0;
}

static void it_may_free_its_problem_but_not_use_it(void) {
    spectral_problem *problem = problem_of("max_iterations=4");
    watch(problem, reenter_then_free, &problem);
    OK(spectral_problem_run(problem));
    CHECK(!problem);
}

typedef struct {
    spectral_options *options;
    spectral_problem *inner;
    int entered;
} Nest;

static int32_t make_another(const spectral_progress *progress, void *user) {
    Nest *nest = user;
    (void)progress;
    if (nest->entered++) return 0;
    OK(spectral_problem_from_points(&data()->points, nest->options, &nest->inner));
    OK(spectral_options_set_int(nest->options, "dims", 5));
    spectral_options_free(nest->options);
    return 0;
}

static void it_may_use_and_free_the_options_of_its_call(void) {
    Nest nest = {.options = options_of("max_iterations=4")};
    spectral_problem *outer = NULL;
    OK(spectral_options_set_monitor(nest.options, make_another, &nest));
    OK(spectral_problem_from_points(&data()->points, nest.options, &outer));
    CHECK(same(finish(outer), finish(nest.inner)));
}

int main(void) {
    it_hears_of_every_phase_and_iteration();
    it_sees_each_lambda_of_a_path();
    a_cancelled_run_goes_on_where_it_was();
    every_phase_can_be_cancelled();
    it_may_free_its_problem_but_not_use_it();
    it_may_use_and_free_the_options_of_its_call();
    return 0;
}
