/* Runs R code from inside a library call, without ever jumping over the library's frames.
 *
 * An interrupt, an error or any other jump that starts in the monitor is held back by R_UnwindProtect. The monitor
 * then cancels the call, and the jump goes on once the library has returned. Handlers see the original condition. */
#include "glue.h"

#include <setjmp.h>

/* The innermost running call. R has one thread, and a callback may start a call of its own. */
static watch *current;

void watch_begin(watch *call, SEXP hook) {
    *call = (watch){.hook = hook, .jump = PROTECT(R_MakeUnwindCont()), .outer = current};
    current = call;
}

void raise_error(int32_t status, const char *text) {
    SEXP message = PROTECT(Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)));
    SEXP kind = PROTECT(Rf_mkString(spectral_status_name(status)));
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("spectralembed"))));
    Rf_eval(PROTECT(Rf_lang3(Rf_install("library_error"), kind, message)), package);
    UNPROTECT(5);
}

void watch_end(watch *call, int32_t status) {
    current = call->outer;
    if (call->jumped) R_ContinueUnwind(call->jump);
    UNPROTECT(1);
    if (status != SPECTRAL_OK && !(status == SPECTRAL_CANCELLED && call->stopped))
        raise_error(status, spectral_last_error());
}

static SEXP copy_embedding(const spectral_matrix *x) {
    if (!x->data) return R_NilValue;
    SEXP copy = Rf_allocMatrix(REALSXP, (int)x->rows, (int)x->cols);
    const double *from = x->data;
    double *to = REAL(copy);
    for (ptrdiff_t col = 0; col < (ptrdiff_t)x->cols; col++)
        for (ptrdiff_t row = 0; row < (ptrdiff_t)x->rows; row++)
            *to++ = from[row * x->row_stride + col * x->col_stride];
    return copy;
}

static SEXP describe(const spectral_progress *progress) {
    const char *names[] = {
        "phase",  "iteration_ended", "lambda_ended",  "embedding", "fraction", "iterations", "evaluations", "seconds",
        "lambda", "energy",          "gradient_norm", "step_size", ""};
    const double numbers[] = {progress->fraction,
                              (double)progress->iterations,
                              (double)progress->evaluations,
                              progress->seconds,
                              progress->lambda,
                              progress->energy,
                              progress->gradient_norm,
                              progress->step_size};
    SEXP state = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(state, 0, Rf_mkString(spectral_phase_name(progress->phase)));
    SET_VECTOR_ELT(state, 1, Rf_ScalarLogical(progress->iteration_ended));
    SET_VECTOR_ELT(state, 2, Rf_ScalarLogical(progress->lambda_ended));
    SET_VECTOR_ELT(state, 3, copy_embedding(&progress->embedding));
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        SET_VECTOR_ELT(state, 4 + i, Rf_ScalarReal(numbers[i]));
    UNPROTECT(1);
    return state;
}

static SEXP visit_r(void *progress) {
    watch *call = current;
    if (call->hook != R_NilValue) {
        SEXP state = PROTECT(describe(progress));
        call->stopped = Rf_asLogical(Rf_eval(PROTECT(Rf_lang2(call->hook, state)), R_BaseEnv)) == TRUE;
        UNPROTECT(2);
    }
    R_CheckUserInterrupt();
    return R_NilValue;
}

static void hold_back(void *landing, Rboolean jumping) {
    if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

int32_t monitor(const spectral_progress *progress, void *user) {
    (void)user;
    if (!current) return 0;
    if (current->jumped || current->stopped) return 1;
    jmp_buf landing;
    if (setjmp(landing))
        current->jumped = 1;
    else
        R_UnwindProtect(visit_r, (void *)progress, hold_back, &landing, current->jump);
    return current->jumped || current->stopped;
}
