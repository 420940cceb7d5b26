/* t-SNE's divergence, summed exactly in double precision:
 *
 *   KL = Σ p log(p (1 + d²)) + log Σ 1 / (1 + d²),  both over ordered pairs.
 */
#include <math.h>
#include <stdint.h>

typedef struct {
    int32_t row, column;
    double value;
} edge;

/* `axes` holds three rows of n coordinates; `edges` holds each pair once. */
double divergence(const double *axes, int64_t n, const edge *edges, int64_t count) {
    const double *x = axes, *y = axes + n, *z = axes + 2 * n;
    double attraction = 0, normaliser = 0;

#pragma omp parallel for reduction(+ : attraction)
    for (int64_t e = 0; e < count; e++) {
        int32_t i = edges[e].row, j = edges[e].column;
        double dx = x[i] - x[j], dy = y[i] - y[j], dz = z[i] - z[j];
        attraction += edges[e].value * log(edges[e].value * (1 + dx * dx + dy * dy + dz * dz));
    }

#pragma omp parallel for schedule(dynamic, 64) reduction(+ : normaliser)
    for (int64_t i = 0; i < n; i++) {
        double row = 0;
#pragma omp simd reduction(+ : row)
        for (int64_t j = 0; j < i; j++) {
            double dx = x[i] - x[j], dy = y[i] - y[j], dz = z[i] - z[j];
            row += 1 / (1 + dx * dx + dy * dy + dz * dz);
        }
        normaliser += row;
    }
    return 2 * attraction + log(2 * normaliser);
}
