// Labels and edge lists from columns, the warning at a limit, and the weight of umap's repulsion. The packages' shared
// cases hold many more tables.

#include "check.h"

static spectral_column numbers(const char *name, const double *values, size_t rows) {
    spectral_column column = {name, rows, values, NULL, 0, SPECTRAL_F64, 0};
    return column;
}

static spectral_column texts(const char *name, const char *const *values, size_t rows) {
    spectral_column column = {name, rows, NULL, values, 0, SPECTRAL_F64, 0};
    return column;
}

static void labels_are_numbered(void) {
    const char *words[] = {"b", "-1", "a", NULL, "b", "-1.0", "nan", "-2"};
    const double values[] = {0.5, -1, 7, NAN, 0.5, -1, NAN, -2};
    const int64_t expected[] = {0, -1, 1, -1, 0, -1, -1, 2};
    // The first and the third are one double.
    const int64_t large[] = {INT64_MAX, -1, INT64_MAX - 1, -1, INT64_MAX, -1, -1, -2};
    int32_t places[] = {4, 1, 2, -1, 0, 3, 6, 7};
    spectral_column columns[] = {texts(NULL, words, 8),
                                 numbers(NULL, values, 8),
                                 {NULL, 8, large, NULL, 0, SPECTRAL_I64, 0},
                                 {NULL, 8, places, words, 8, SPECTRAL_I32, 1}};
    int64_t codes[8];
    for (size_t i = 0; i < COUNT(columns); i++) {
        OK(spectral_labels_encode(&columns[i], codes, 8));
        CHECK(!memcmp(codes, expected, sizeof codes));
    }
    places[2] = 8;
    INVALID("8 texts, but its values[2] is 8", spectral_labels_encode(&columns[3], codes, 8));
    INVALID("room for 7", spectral_labels_encode(&columns[0], codes, 7));
    INVALID("labels is NULL", spectral_labels_encode(NULL, codes, 8));
    columns[1].values = NULL;
    INVALID("values is NULL", spectral_labels_encode(&columns[1], codes, 8));

    FAILS(SPECTRAL_INVALID_DATA, "label 1 is missing or -1", spectral_labels_encode_complete(columns, NULL, codes, 8));
    columns[0].rows = 1;
    OK(spectral_labels_encode_complete(columns, NULL, codes, 1));
    CHECK(codes[0] == 0);
}

static void neighbors_vote(void) {
    static Rows room;
    const double line[] = {1, 2, 3, 4, 5, 6, 7, 8, 9}, fresh[] = {1.1, 4.4, 8.9};
    const int64_t labels[] = {5, 9, 9, 5, -1, -7, -1, -1, -1};
    spectral_matrix old = view(line, 9, 1), points = view(fresh, 3, 1);
    spectral_csr sparse = compress(fresh, 3, 1, &room);
    spectral_model *model = NULL;
    OK(spectral_model_from_points(&old, &old, NULL, &model));
    int64_t winners[3];
    double shares[3];
    OK(spectral_model_vote(model, &points, NULL, 3, labels, 9, winners, shares, 3));
    CHECK(winners[0] == 1 && winners[1] == 3 && winners[2] == 8);
    CHECK(shares[0] == 2.0 / 3 && shares[1] == 1.0 / 3 && shares[2] == 0);
    OK(spectral_model_vote_sparse(model, &sparse, NULL, 4, labels, 9, winners, NULL, 3));
    CHECK(winners[0] == 0 && winners[1] == 3 && winners[2] == 8);
    INVALID("9 points, but there are 8 labels", spectral_model_vote(model, &points, NULL, 3, labels, 8, winners, NULL, 3));
    INVALID("from 1 to 9, not 0", spectral_model_vote(model, &points, NULL, 0, labels, 9, winners, shares, 3));
    INVALID("room for 2", spectral_model_vote(model, &points, NULL, 3, labels, 9, winners, shares, 2));
    INVALID("labels is NULL", spectral_model_vote(model, &points, NULL, 3, NULL, 9, winners, shares, 3));
    spectral_model_free(model);
}

// Whether the graph is the path 0 - 1 - 2 with the weights 5 and 4, once repeats are added up. It frees the graph.
static int is_the_path(spectral_graph *graph, size_t nodes) {
    spectral_csr view;
    spectral_problem *problem = NULL;
    spectral_options *options = options_of("method=ee");
    int64_t offsets[6], indices[4];
    double values[4];
    OK(spectral_graph_affinities(graph, &view));
    OK(spectral_problem_from_csr(&view, options, &problem));
    spectral_graph_free(graph);
    CHECK(stat_of(problem, "points") == nodes);
    OK(spectral_problem_read_affinities(problem, offsets, indices, values, 4, NULL));
    spectral_problem_free(problem);
    spectral_options_free(options);
    return offsets[1] == 1 && offsets[2] == 3 && indices[0] == 1 && indices[3] == 1 && close_to(values[0], 5, 1e-6) &&
           close_to(values[3], 4, 1e-6);
}

static void edges_make_a_graph(void) {
    const double from[] = {0, 1, 1}, to[] = {1, 0, 2}, counts[] = {2, 3, 4};
    const char *starts[] = {"x", "y", "y"}, *ends[] = {"y", "x", "z"}, *names[3];
    spectral_column numbered[] = {numbers("count", counts, 3), numbers("Target", to, 3), numbers("Source", from, 3)};
    spectral_column named[] = {texts(NULL, starts, 3), texts(NULL, ends, 3), numbers(NULL, counts, 3)};
    spectral_graph *graph = NULL;
    size_t needed;
    for (size_t nodes = 0; nodes <= 5; nodes += 5) {
        OK(spectral_graph_from_edges(numbered, 3, nodes, NULL, &graph));
        OK(spectral_graph_read_names(graph, NULL, 0, &needed));
        CHECK(needed == 0 && is_the_path(graph, nodes ? nodes : 3));
    }
    OK(spectral_graph_from_edges(named, 3, 0, NULL, &graph));
    OK(spectral_graph_read_names(graph, names, 3, &needed));
    CHECK(needed == 3 && !strcmp(names[0], "x") && !strcmp(names[2], "z") && is_the_path(graph, 3));

    graph = NULL;
    spectral_options *options = options_of("index_base=1"), *tight = options_of("memory_limit=10");
    FAILS(SPECTRAL_INVALID_DATA, "edge 1 has the node 0", spectral_graph_from_edges(numbered, 3, 0, options, &graph));
    FAILS(SPECTRAL_INVALID_DATA, "only 2 nodes", spectral_graph_from_edges(numbered, 3, 2, NULL, &graph));
    FAILS(SPECTRAL_OUT_OF_MEMORY, "3 edges", spectral_graph_from_edges(numbered, 3, 0, tight, &graph));
    INVALID("name 3 nodes, not 4", spectral_graph_from_edges(named, 3, 4, NULL, &graph));
    INVALID("the limit is", spectral_graph_from_edges(numbered, 3, SIZE_MAX, NULL, &graph));
    INVALID("columns is NULL", spectral_graph_from_edges(NULL, 3, 0, NULL, &graph));
    INVALID("out is NULL", spectral_graph_from_edges(named, 3, 0, NULL, NULL));
    named[1].rows = 2;
    INVALID("column 1 of the edge list has 2 rows", spectral_graph_from_edges(named, 3, 0, NULL, &graph));
    INVALID("graph is NULL", spectral_graph_read_names(graph, NULL, 0, &needed));
    spectral_graph_free(graph);
    spectral_options_free(options);
    spectral_options_free(tight);
}

static const char *warnings_of(spectral_problem *problem) {
    static char text[400];
    OK(spectral_problem_read_warnings(problem, text, sizeof text, NULL));
    return text;
}

static void a_limit_is_a_warning_until_the_run_converges(void) {
    spectral_problem *problem = problem_of("perplexity=8 max_iterations=2");
    spectral_options *hurried = options_of("max_iterations=auto max_seconds=0"), *patient = options_of("max_seconds=none");
    OK(spectral_problem_run(problem));
    CHECK(strstr(warnings_of(problem), "at the limit max_iterations = 2"));
    OK(spectral_problem_configure(problem, hurried));
    OK(spectral_problem_run(problem));
    CHECK(strstr(warnings_of(problem), "at the limit max_seconds = 0"));
    OK(spectral_problem_configure(problem, patient));
    OK(spectral_problem_run(problem));
    CHECK(!*warnings_of(problem));
    spectral_problem_free(problem);
    spectral_options_free(hurried);
    spectral_options_free(patient);
}

static double lambda_of(const char *settings, const char *warning) {
    spectral_problem *problem = problem_of(settings);
    double lambda = stat_of(problem, "lambda");
    CHECK(warning ? !!strstr(warnings_of(problem), warning) : !*warnings_of(problem));
    spectral_problem_free(problem);
    return lambda;
}

static void negative_samples_scale_the_default_lambda(void) {
    CHECK(lambda_of("method=umap", NULL) == 2);
    CHECK(lambda_of("method=umap negative_sample_rate=5 repulsion_strength=1", NULL) == 1);
    CHECK(lambda_of("method=umap negative_sample_rate=20 repulsion_strength=0.5", NULL) == 2);
    CHECK(lambda_of("method=umap negative_sample_rate=20 lambda=0.3", "lambda is set") == 0.3);
    CHECK(lambda_of("perplexity=8 repulsion_strength=3", "not umap") == 1);
}

int main(void) {
    labels_are_numbered();
    neighbors_vote();
    edges_make_a_graph();
    a_limit_is_a_warning_until_the_run_converges();
    negative_samples_scale_the_default_lambda();
    return 0;
}
