/* R's vectors as the library's columns, and the labels and graphs that it reads from them. */
#include "glue.h"

#include <limits.h>

/* They last until the call returns to R. */
static const char *const *texts_of(SEXP x) {
    R_xlen_t count = XLENGTH(x);
    const char **texts = (const char **)R_alloc((size_t)count + 1, sizeof *texts);
    for (R_xlen_t i = 0; i < count; i++)
        texts[i] = STRING_ELT(x, i) == NA_STRING ? NULL : Rf_translateCharUTF8(STRING_ELT(x, i));
    return texts;
}

/* `x` comes from as_column() in R. */
static spectral_column column_of(SEXP x, const char *name) {
    spectral_column column = {.name = name, .rows = (size_t)Rf_xlength(x), .type = SPECTRAL_F64};
    if (column.rows == 0) return column;
    if (Rf_isFactor(x)) {
        SEXP levels = Rf_getAttrib(x, R_LevelsSymbol);
        int64_t *places = (int64_t *)R_alloc(column.rows, sizeof *places);
        /* An NA is negative, and stays so. */
        for (R_xlen_t i = 0; i < XLENGTH(x); i++) places[i] = (int64_t)INTEGER_ELT(x, i) - 1;
        column.values = places;
        column.type = SPECTRAL_I64;
        column.texts = texts_of(levels);
        column.text_count = (size_t)XLENGTH(levels);
        column.levels = 1;
    } else if (Rf_isString(x)) {
        column.texts = texts_of(x);
    } else {
        column.values = REAL_RO(x);
    }
    return column;
}

/* With `options`, every point needs a class. */
static SEXP encoded(SEXP labels, const spectral_options *options) {
    spectral_column column = column_of(labels, NULL);
    int64_t *codes = (int64_t *)R_alloc(column.rows + 1, sizeof *codes);
    CHECKED(options ? spectral_labels_encode_complete(&column, options, codes, column.rows)
                    : spectral_labels_encode(&column, codes, column.rows));
    SEXP result = Rf_allocVector(INTSXP, (R_xlen_t)column.rows);
    store_indices(result, codes);
    return result;
}

SEXP labels_encode(SEXP labels) { return encoded(labels, NULL); }

SEXP labels_encode_complete(SEXP labels, SEXP options) { return encoded(labels, handle_address(options, OPTIONS)); }

/* NULL if the nodes are numbers. */
static SEXP node_names(const spectral_graph *graph) {
    size_t count = 0;
    CHECKED(spectral_graph_read_names(graph, NULL, 0, &count));
    if (count == 0) return R_NilValue;
    const char **texts = (const char **)R_alloc(count, sizeof *texts);
    CHECKED(spectral_graph_read_names(graph, texts, count, &count));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
    for (size_t i = 0; i < count; i++) SET_STRING_ELT(names, (R_xlen_t)i, Rf_mkCharCE(texts[i], CE_UTF8));
    UNPROTECT(1);
    return names;
}

/* Compressed rows that count from 1, and the nodes' names. */
static SEXP graph_parts(const spectral_graph *graph) {
    spectral_csr rows;
    CHECKED(spectral_graph_affinities(graph, &rows));
    if (rows.nonzeros >= INT_MAX) raise_error(SPECTRAL_INVALID_ARGUMENT, "there are too many edges for R's indices");
    const char *names[] = {"offsets", "indices", "values", "names", ""};
    SEXP parts = PROTECT(Rf_mkNamed(VECSXP, names));
    store_indices(SET_VECTOR_ELT(parts, 0, Rf_allocVector(INTSXP, (R_xlen_t)rows.rows + 1)), rows.offsets);
    store_indices(SET_VECTOR_ELT(parts, 1, Rf_allocVector(INTSXP, (R_xlen_t)rows.nonzeros)), rows.indices);
    double *values = REAL(SET_VECTOR_ELT(parts, 2, Rf_allocVector(REALSXP, (R_xlen_t)rows.nonzeros)));
    for (size_t i = 0; i < rows.nonzeros; i++) values[i] = ((const double *)rows.values)[i];
    SET_VECTOR_ELT(parts, 3, node_names(graph));
    UNPROTECT(1);
    return parts;
}

SEXP graph_from_edges(SEXP edges, SEXP options) {
    const spectral_options *settings = handle_address(options, OPTIONS);
    size_t count = (size_t)XLENGTH(edges);
    SEXP names = Rf_getAttrib(edges, R_NamesSymbol);
    const char *const *texts = Rf_isString(names) ? texts_of(names) : NULL;
    spectral_column *columns = (spectral_column *)R_alloc(count + 1, sizeof *columns);
    for (size_t i = 0; i < count; i++) columns[i] = column_of(VECTOR_ELT(edges, (R_xlen_t)i), texts ? texts[i] : NULL);
    SEXP handle = PROTECT(new_handle(GRAPH));
    MAKE(handle, R_NilValue, spectral_graph, spectral_graph_from_edges(columns, count, 0, settings, &made));
    SEXP parts = PROTECT(graph_parts(R_ExternalPtrAddr(handle)));
    free_handle(handle);
    UNPROTECT(2);
    return parts;
}
