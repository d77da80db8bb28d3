/* A profile's waiting by stack: as folded lines, and as a page of flame graphs. */
#ifndef COMPARE_PROGRAMS_PROFILE_FLAMES_H
#define COMPARE_PROGRAMS_PROFILE_FLAMES_H

#include <stdio.h>

#include "compare/programs/profile/document.h"

enum whose_stacks { OF_HOLDERS, OF_WAITERS, OF_CAUSES, OF_FUTEXES, STACK_KINDS };

void write_folded(FILE *stream, const struct findings *findings, enum whose_stacks whose);

/* With `first` above the others, and the document's table below. */
void write_profile_page(FILE *stream, const struct findings *findings, const json_t *document,
                        enum whose_stacks first);

#endif
