/* The report's answer on one screen of 80 columns. */
#ifndef COMPARE_PRESENT_REPORT_SUMMARY_H
#define COMPARE_PRESENT_REPORT_SUMMARY_H

#include <stdio.h>

#include "compare/results/result.h"

/* For each structure the best lock, the default, pthread and liburcu's counterpart; then the locks
 * that collapse. `page` is where the whole report was written, or NULL. */
void write_summary(FILE *stream, const struct results *results, const char *page);

#endif
