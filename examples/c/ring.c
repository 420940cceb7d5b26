// Lays out a graph, a ring of 60 nodes, by the elastic embedding and the spectral direction.

#include <spectral.h>
#include <stdio.h>

enum { N = 60 };

int main(void) {
    // Each node has an edge to the next. The library adds the way back.
    int32_t offsets[N + 1] = {0}, indices[N];
    double weights[N], x[N][2];
    for (int i = 0; i < N; i++) {
        offsets[i + 1] = i + 1;
        indices[i] = (i + 1) % N;
        weights[i] = 1.0;
    }
    spectral_csr graph = {.rows = N, .cols = N, .nonzeros = N, .offsets = offsets, .indices = indices,
                          .values = weights, .index_type = SPECTRAL_I32, .value_type = SPECTRAL_F64};

    // SPECTRAL_OK is 0, so the chain ends at the first failure.
    spectral_problem *problem = NULL;
    int failed = spectral_problem_from_csr(&graph, NULL, &problem) ||
                 spectral_problem_set_method(problem, SPECTRAL_METHOD_EE) ||
                 spectral_problem_set_optimizer(problem, SPECTRAL_OPTIMIZER_SD) ||
                 spectral_problem_run(problem) ||
                 spectral_problem_read_embedding(problem, &x[0][0], N * 2, SPECTRAL_ROW_MAJOR);
    spectral_problem_free(problem);
    if (failed) {
        fprintf(stderr, "error: %s\n", spectral_last_error());
        return 1;
    }
    for (int i = 0; i < N; i++) printf("%g,%g\n", x[i][0], x[i][1]);
    return 0;
}
