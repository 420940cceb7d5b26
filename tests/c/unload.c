// A host that loads the library, uses it and unloads it: the code under the idle threads must stay mapped.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <spectral.h>

int main(int argc, char **argv) {
    void *library = argc == 2 ? dlopen(argv[1], RTLD_NOW) : NULL;
    if (!library) return 1;
    spectral_status (*create)(const spectral_matrix *, const spectral_options *, spectral_problem **);
    void (*release)(spectral_problem *);
    // POSIX's way to get a function from dlsym without a cast that ISO C forbids.
    *(void **)&create = dlsym(library, "spectral_problem_from_points");
    *(void **)&release = dlsym(library, "spectral_problem_free");

    const double values[] = {1, 2, 4, 8, 16};
    spectral_matrix points = {values, 5, 1, 1, 1, SPECTRAL_F64};
    spectral_problem *problem = NULL;
    if (create(&points, NULL, &problem) != SPECTRAL_OK) return 2;
    release(problem);
    if (dlclose(library)) return 3;
    return dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD) ? 0 : 4;
}
