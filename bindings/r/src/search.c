/* One entry point for each thing that R does with a search. */
#include "glue.h"

static const spectral_search *search_of(SEXP handle) { return handle_address(handle, SEARCH); }

SEXP search_new(SEXP x, SEXP options, SEXP hook) {
    view points = view_of(x);
    const spectral_options *settings = handle_address(options, OPTIONS);
    SEXP handle = PROTECT(new_handle(SEARCH));
    MAKE(handle, hook, spectral_search,
         points.is_sparse ? spectral_search_from_sparse_points(&points.sparse, settings, &made)
                          : spectral_search_from_points(&points.dense, settings, &made));
    UNPROTECT(1);
    return handle;
}

SEXP problem_from_search(SEXP search, SEXP options, SEXP hook) {
    const spectral_search *source = search_of(search);
    const spectral_options *settings = handle_address(options, OPTIONS);
    SEXP handle = PROTECT(new_handle(PROBLEM));
    MAKE(handle, hook, spectral_problem, spectral_problem_from_search(source, settings, &made));
    UNPROTECT(1);
    return handle;
}

static double stat_of(const spectral_search *search, const char *name) {
    double value = 0;
    CHECKED(spectral_search_stat(search, name, &value));
    return value;
}

SEXP search_stat(SEXP handle, SEXP name) { return Rf_ScalarReal(stat_of(search_of(handle), text_of(name))); }

/* The library writes list after list, so each is a column. */
static SEXP new_lists(const spectral_search *search, SEXPTYPE type) {
    return Rf_allocMatrix(type, (int)stat_of(search, "neighbors"), (int)stat_of(search, "points"));
}

SEXP search_indices(SEXP handle) {
    const spectral_search *search = search_of(handle);
    SEXP lists = PROTECT(new_lists(search, INTSXP));
    size_t len = (size_t)XLENGTH(lists);
    int64_t *indices = (int64_t *)R_alloc(len + 1, sizeof *indices);
    CHECKED(spectral_search_read(search, indices, NULL, len, NULL));
    store_indices(lists, indices);
    UNPROTECT(1);
    return lists;
}

SEXP search_distances(SEXP handle) {
    const spectral_search *search = search_of(handle);
    SEXP lists = PROTECT(new_lists(search, REALSXP));
    size_t len = (size_t)XLENGTH(lists);
    double *values = len > 0 ? REAL(lists) : NULL;
    CHECKED(spectral_search_read(search, NULL, values, len, &len));
    UNPROTECT(1);
    return lists;
}

SEXP lists_check(SEXP lists, SEXP x, SEXP options) {
    view distances = view_of(lists), points = view_of(x);
    const spectral_options *settings = handle_address(options, OPTIONS);
    CHECKED(spectral_lists_check(&distances.sparse, &points.dense, settings));
    return R_NilValue;
}
