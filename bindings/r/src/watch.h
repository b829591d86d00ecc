/* Lets R hear the news of a call of the library, and interrupt it. R leaves a function by a long jump, after Ctrl-C, an error
 * or a condition that is caught, and that jump must not pass through Go. So the watch catches the jump and cancels the call,
 * and finish resumes the jump once the call has returned. */
#ifndef WATCH_H
#define WATCH_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <setjmp.h>

#include "postsel.h"

typedef struct {
	postsel_watch watch; /* to pass to the library */
	SEXP hear;           /* an R function, which takes the JSON of postsel_news as a raw vector */
	SEXP jump;           /* where R was going */
	int jumped;
	jmp_buf landing;
	char message[2048];
} r_watch;

/* Protects one object, which the caller must unprotect. The caller keeps hear alive. */
void start_watch(r_watch *w, SEXP hear);

/* Returns the status of a call, and keeps its message, which the next call would replace. */
postsel_status noted(r_watch *w, postsel_status status);

/* Resumes any jump. Then it returns NULL for POSTSEL_OK, and otherwise the message. */
SEXP finish(r_watch *w, postsel_status status);

#endif
