/* Ctrl-C as a request to stop and keep what is finished. */
#ifndef COMPARE_SUPPORT_INTERRUPT_H
#define COMPARE_SUPPORT_INTERRUPT_H

/* From now on SIGINT, SIGTERM and SIGHUP are only noted, unless they were being ignored. */
void interrupt_catch(void);

/* The signal that was noted, or 0. Once the command returns, main ends the tool by it. */
int interrupted(void);

#endif
