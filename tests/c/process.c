// The library in a long-lived or a constrained process. It reads Linux's /proc.

#define _GNU_SOURCE
#include "check.h"
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static Embedding expected;

static long status_figure(const char *key) {
    FILE *file = fopen("/proc/self/status", "r");
    CHECK(file);
    long figure = -1;
    for (char line[256]; fgets(line, sizeof line, file);)
        if (!strncmp(line, key, strlen(key))) figure = atol(line + strlen(key));
    fclose(file);
    CHECK(figure >= 0);
    return figure;
}

static void in_a_child(void (*test)(void)) {
    pid_t child = fork();
    if (child == 0) {
        // A child inherits no alarm, and this one turns a hang into a failure.
        alarm(300);
        test();
        _exit(0);
    }
    int status = 0;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK(!WIFSIGNALED(status));
    CHECK(WEXITSTATUS(status) == 0);
}

static int data_only;

// As `ulimit -v` does, or `ulimit -d`: the address space may grow by only so much.
static void allow_megabytes(long more) {
    struct rlimit limit;
    long used = status_figure(data_only ? "VmData:" : "VmSize:");
    CHECK(!getrlimit(data_only ? RLIMIT_DATA : RLIMIT_AS, &limit));
    limit.rlim_cur = more < 0 ? limit.rlim_max : (rlim_t)(used + more * 1024) * 1024;
    CHECK(!setrlimit(data_only ? RLIMIT_DATA : RLIMIT_AS, &limit));
}

static int32_t count_iterations(const spectral_progress *progress, void *count) {
    *(int *)count += progress->iteration_ended;
    return 0;
}

// This holds the problem, but not a thread with its stack and its heap.
static void without_room_for_threads(void) {
    int iterations = 0;
    allow_megabytes(30);
    spectral_problem *problem = problem_of("threads=4 max_iterations=10");
    watch(problem, count_iterations, &iterations);
    Embedding alone = finish(problem);
    CHECK(iterations == 10 && status_figure("Threads:") == 1);
    allow_megabytes(-1);
    CHECK(same(alone, finish(problem_of("threads=4 max_iterations=10"))));
}

static spectral_status embed(size_t rows, const char *settings, long megabytes) {
    double *values = malloc(rows * D * sizeof *values);
    CHECK(values);
    fill_clusters(values, rows, 3);
    spectral_matrix points = view(values, rows, D);
    spectral_options *options = options_of(settings);
    spectral_problem *problem = NULL;
    allow_megabytes(megabytes);
    spectral_status status = spectral_problem_from_points(&points, options, &problem);
    if (status == SPECTRAL_OK) status = spectral_problem_run(problem);
    spectral_problem_free(problem);
    spectral_options_free(options);
    free(values);
    return status;
}

static void with_too_little_memory(void) {
    FAILS(SPECTRAL_OUT_OF_MEMORY, "needs about", embed(20000, "neighbors=19999 threads=2", 300));
    CHECK(separated(finish(problem_of("perplexity=8 threads=2"))));
}

// Limits from far too low to ample, so that the shortage strikes in one phase after another.
static long megabytes;

static void with_any_amount_of_memory(void) {
    spectral_status status = embed(4000, "max_iterations=3 threads=2", megabytes);
    CHECK(status == (megabytes <= 2 ? SPECTRAL_OUT_OF_MEMORY : SPECTRAL_OK) ||
          (status == SPECTRAL_OUT_OF_MEMORY && megabytes < 300));
}

static spectral_problem *inherited;

static void after_a_fork(void) {
    CHECK(same(finish(inherited), expected));
    CHECK(same(finish(problem_of("threads=3 max_iterations=10")), expected));
    CHECK(status_figure("Threads:") > 1);
}

static void a_thousand_runs(void) {
    long kilobytes = 0, threads = 0;
    for (int run = -100; run < 1000; run++) {
        if (run == 0) {
            kilobytes = status_figure("VmRSS:");
            threads = status_figure("Threads:");
        }
        finish(problem_of(run % 2 ? "threads=3 max_iterations=3" : "threads=2 max_iterations=3 method=ee"));
    }
    // A problem of this size holds tens of kilobytes.
    CHECK(status_figure("VmRSS:") < kilobytes + 2000 && status_figure("Threads:") <= threads);
}

int main(void) {
    // These come first: later, a child would inherit stacks and heaps that it could use in spite of the limit.
    in_a_child(without_room_for_threads);
    in_a_child(with_too_little_memory);
    for (data_only = 1; data_only >= 0; data_only--)
        for (megabytes = 2; megabytes < 500; megabytes += megabytes / 4 + 1) in_a_child(with_any_amount_of_memory);
    data_only = 0;

    expected = finish(problem_of("threads=3 max_iterations=10"));
    inherited = problem_of("threads=3 max_iterations=10");
    CHECK(status_figure("Threads:") > 1);
    in_a_child(after_a_fork);
    CHECK(same(finish(inherited), expected));
    a_thousand_runs();
    return 0;
}
