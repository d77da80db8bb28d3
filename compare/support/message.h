/* Messages to the user, and the exit statuses that go with them. */
#ifndef COMPARE_SUPPORT_MESSAGE_H
#define COMPARE_SUPPORT_MESSAGE_H

#include <stdlib.h>

/* Beside EXIT_SUCCESS and EXIT_FAILURE (a failed run or check): a wrong call or a bad file. */
enum { EXIT_USAGE = 2 };

/* Prints "lockwork: ..." and a newline on standard error. Control characters are replaced, so the
 * arguments may be anyone's text. */
__attribute__((format(printf, 1, 2))) void message(const char *format, ...);

/* Prints a message and exits. */
__attribute__((format(printf, 2, 3))) _Noreturn void fail(int status, const char *format, ...);

#endif
