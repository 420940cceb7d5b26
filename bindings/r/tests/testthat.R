library(testthat)
library(spectralembed)

test_check("spectralembed", stop_on_warning = TRUE)
