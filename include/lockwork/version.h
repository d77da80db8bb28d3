/* Which release a program was built against, and which it runs with. */
#ifndef LOCKWORK_VERSION_H
#define LOCKWORK_VERSION_H

#include <lockwork/base.h>

#define LW_VERSION_MAJOR 1
#define LW_VERSION_MINOR 2
#define LW_VERSION_PATCH 0
#define LW_VERSION "1.2.0"

/* The LW_VERSION of the library in use. The string is static. */
LW_API const char *lw_version(void);

#endif
