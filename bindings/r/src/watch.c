#include "watch.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

/* Only on Linux does the library keep signals away from Go's small stacks. Elsewhere a handler must use the signal stack. R does
 * not ask for that, and installs its handler anew after each Ctrl-C. */
static void use_signal_stack(void) {
#ifndef __linux__
	struct sigaction action;
	if (sigaction(SIGINT, NULL, &action) == 0 && !(action.sa_flags & SA_ONSTACK)) {
		action.sa_flags |= SA_ONSTACK;
		sigaction(SIGINT, &action, NULL);
	}
#endif
}

/* Gives R its turn, from which it may jump. */
static SEXP attend(void *context) {
	R_CheckUserInterrupt();
	const char *news = postsel_news();
	SEXP bytes = PROTECT(Rf_allocVector(RAWSXP, strlen(news)));
	memcpy(RAW(bytes), news, XLENGTH(bytes));
	SEXP call = PROTECT(Rf_lang2(((r_watch *)context)->hear, bytes));
	Rf_eval(call, R_BaseEnv);
	UNPROTECT(2);
	return R_NilValue;
}

static void catch_jump(void *context, Rboolean jumping) {
	if (jumping) {
		longjmp(((r_watch *)context)->landing, 1);
	}
}

static postsel_answer ask(void *context, const postsel_progress *progress) {
	(void)progress;
	r_watch *w = context;
	use_signal_stack();
	if (w->jumped || setjmp(w->landing)) {
		w->jumped = 1;
		return POSTSEL_CANCEL;
	}
	R_UnwindProtect(attend, w, catch_jump, w, w->jump);
	return POSTSEL_GO_ON;
}

void start_watch(r_watch *w, SEXP hear) {
	*w = (r_watch){.watch = {ask, w}, .hear = hear};
	w->jump = PROTECT(R_MakeUnwindCont());
	use_signal_stack();
}

postsel_status noted(r_watch *w, postsel_status status) {
	if (status != POSTSEL_OK) {
		snprintf(w->message, sizeof w->message, "%s", postsel_message());
	}
	return status;
}

SEXP finish(r_watch *w, postsel_status status) {
	if (w->jumped) {
		R_ContinueUnwind(w->jump);
	}
	if (status == POSTSEL_OK) {
		return NULL;
	}
	if (status == POSTSEL_FORKED) {
		return Rf_mkString("postsel cannot run in a process that was forked after its first use, as by mclapply(); "
		                   "use parLapply() with makeCluster()");
	}
	return Rf_ScalarString(Rf_mkCharCE(w->message, CE_UTF8));
}
