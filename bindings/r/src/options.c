/* The library's options, set by name from text. */
#include "glue.h"

SEXP options_new(SEXP names, SEXP values) {
    SEXP handle = PROTECT(monitored_options());
    spectral_options *options = handle_address(handle, OPTIONS);
    for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
        const char *name = Rf_translateCharUTF8(STRING_ELT(names, i));
        const char *value = Rf_translateCharUTF8(STRING_ELT(values, i));
        CHECKED(spectral_options_set_string(options, name, value));
    }
    UNPROTECT(1);
    return handle;
}

/* A character matrix with a column for each option: its name, values, default, help, and whether it is for creation. */
SEXP options_table(void) {
    enum { FIELDS = 5 };
    size_t count = spectral_option_count();
    SEXP table = PROTECT(Rf_allocMatrix(STRSXP, FIELDS, (int)count));
    for (size_t i = 0; i < count; i++) {
        const spectral_option_info *info = spectral_option_at(i);
        const char *fields[FIELDS] = {info->name, info->values, info->default_value, info->help,
                                      info->creation ? "TRUE" : "FALSE"};
        for (size_t field = 0; field < FIELDS; field++)
            SET_STRING_ELT(table, (R_xlen_t)(i * FIELDS + field), Rf_mkCharCE(fields[field], CE_UTF8));
    }
    UNPROTECT(1);
    return table;
}
