/* Keeps the host's signals away from Go code; signals.c has the method. It is not installed. */
#ifndef POSTSEL_SIGNALS_H
#define POSTSEL_SIGNALS_H

#include <signal.h>

/* A call's stay in Go, on one of the host's threads. */
typedef struct visit {
	sigset_t host_mask;
	struct visit *outer; /* the visit whose watch has made this call, if any */
} visit;

/* Holds back the host's signals on this thread, which may then run Go code. The visit must last until it is ended.
 * It returns 0, and begins no visit, if the system has no thread on which to start the Go runtime. */
int begin_visit(visit *v);

/* Ends this thread's latest visit. The handlers of the signals that were held back run now. */
void end_visit(void);

/* Between these two a thread that Go has called back to C is the host's again, and gets its signals. */
void pause_visit(void);
void resume_visit(void);

#endif
