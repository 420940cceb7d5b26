// Lays out a square mesh by the elastic embedding, and then drags one corner outwards, with a step for each frame.
// It prints where the corner and its neighbour are in each frame.

#include <spectral.hpp>

#include <cstdio>

const int SIDE = 20, N = SIDE * SIDE, FRAMES = 30;

// Each node has an edge to the right and one down. The library adds the way back.
static spectral::Problem square_mesh() {
    std::vector<int32_t> offsets = {0}, indices;
    for (int node = 0; node < N; node++) {
        if (node % SIDE < SIDE - 1) indices.push_back(node + 1);
        if (node + SIDE < N) indices.push_back(node + SIDE);
        offsets.push_back(static_cast<int32_t>(indices.size()));
    }
    std::vector<double> weights(indices.size(), 1.0);
    spectral_csr graph = spectral::csr(N, N, indices.size(), offsets.data(), indices.data(), weights.data());
    return spectral::Problem::from_csr(graph, spectral::Options().set("method", "ee"));
}

int main() try {
    spectral::Problem mesh = square_mesh();
    mesh.run();

    // The opposite corner is pinned too, or the whole mesh would follow.
    std::vector<double> x = mesh.embedding();
    double pins[] = {x[0], x[1], x[2 * N - 2], x[2 * N - 1]};
    const double pull[] = {0.01 * (pins[0] - pins[2]), 0.01 * (pins[1] - pins[3])};
    for (int frame = 0; frame <= FRAMES; frame++) {
        // After the first frame only a position changes, so the factor is kept.
        mesh.set_anchors({0, N - 1}, spectral::matrix(pins, 2, 2));
        mesh.step();
        x = mesh.embedding();
        std::printf("%g,%g,%g,%g\n", x[0], x[1], x[2], x[3]);
        pins[0] += pull[0];
        pins[1] += pull[1];
    }
} catch (const spectral::Error &error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
