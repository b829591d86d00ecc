/* Keeps the host's signals away from Go code.
 *
 * A handler without SA_ONSTACK runs on the stack that it interrupts. A goroutine's stack has no room for one, and so the handler
 * overwrites other stacks. Adding the flag does not help, since a host may install its handler anew at any time, as R's profiler
 * does at each tick. So every asynchronous signal is blocked wherever Go code runs: for good on Go's own threads, and on a host's
 * thread for the length of a call. A long call pauses often, to let the signals in.
 *
 * Blocking alone is not enough. When Go first meets a thread, it unblocks SIGPROF, SIGCHLD, SIGURG and a few more, whatever the
 * mask was (runtime.minitSignalMask). It does so once, on the system stack, and calls no C code before it runs goroutines. So a
 * thread that is new to Go is first given a *tripwire*: one of those signals, raised while it is blocked. The system delivers the
 * tripwire at the moment that Go unblocks it, ahead of any signal to the whole process. The tripwire's handler changes the mask
 * that its return restores, and so the signals are blocked again before Go's next instruction.
 *
 * The library is linked with --wrap=pthread_create, which brings each thread that Go starts through this file.
 *
 * With SIGURG blocked, Go cannot preempt a goroutine by a signal, and does so at the goroutine's next call of a function. */
#include "signals.h"

#ifdef __linux__

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <ucontext.h>

#define INTERNAL __attribute__((visibility("hidden")))

/* All signals but those of a faulting instruction, which cannot be put off. */
static sigset_t asynchronous;

/* The tripwire */

static int tripwire;
static pthread_key_t armed_key; /* not NULL on a thread whose tripwire is pending */

/* The tripwire's handler stands in for the host's only while some thread is armed. */
static pthread_mutex_t armed_lock = PTHREAD_MUTEX_INITIALIZER;
static int armed_threads;
static struct sigaction displaced;

/* Few hosts use SIGURG, and debuggers pass it on in silence. But Go leaves it blocked if told not to preempt by signals. */
static int choose_tripwire(void) {
	const char *settings = getenv("GODEBUG");
	return settings != NULL && strstr(settings, "asyncpreemptoff") != NULL ? SIGSTKFLT : SIGURG;
}

static void on_tripwire(int number, siginfo_t *info, void *context);

static int tripwire_is_installed(void) {
	struct sigaction current;
	return sigaction(tripwire, NULL, &current) == 0 && current.sa_sigaction == on_tripwire;
}

/* The thread must have the asynchronous signals blocked. */
static void arm(void) {
	pthread_mutex_lock(&armed_lock);
	armed_threads++;
	if (!tripwire_is_installed()) {
		struct sigaction action = {.sa_sigaction = on_tripwire, .sa_mask = asynchronous, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
		sigaction(tripwire, &action, &displaced);
	}
	pthread_mutex_unlock(&armed_lock);
	pthread_setspecific(armed_key, &tripwire);
	pthread_kill(pthread_self(), tripwire);
}

static int is_armed(void) { return pthread_getspecific(armed_key) != NULL; }

static void disarm(void) {
	pthread_setspecific(armed_key, NULL);
	pthread_mutex_lock(&armed_lock);
	armed_threads--;
	if (armed_threads == 0 && tripwire_is_installed()) {
		sigaction(tripwire, &displaced, NULL);
	}
	pthread_mutex_unlock(&armed_lock);
}

/* Takes back a tripwire that Go has not unblocked, so that it does not reach the host. */
static void withdraw_tripwire(void) {
	sigset_t only;
	sigemptyset(&only);
	sigaddset(&only, tripwire);
	sigtimedwait(&only, NULL, &(struct timespec){0});
	disarm();
}

static void pass_to_host(int number, siginfo_t *info, void *context) {
	if (displaced.sa_handler == SIG_DFL || displaced.sa_handler == SIG_IGN) {
		return;
	}
	if (displaced.sa_flags & SA_SIGINFO) {
		displaced.sa_sigaction(number, info, context);
	} else {
		displaced.sa_handler(number);
	}
}

/* An armed thread is interrupted at one known place, where it holds no lock of C's. So this handler may take one. */
static void on_tripwire(int number, siginfo_t *info, void *context) {
	if (!is_armed()) {
		pass_to_host(number, info, context);
		return;
	}
	/* The kernel's mask is shorter than a sigset_t, so an assignment would overwrite what follows the mask. */
	sigset_t *restored = &((ucontext_t *)context)->uc_sigmask;
	for (int blocked = 1; blocked < NSIG; blocked++) {
		if (sigismember(&asynchronous, blocked) == 1) {
			sigaddset(restored, blocked);
		}
	}
	disarm();
}

/* Go's own threads */

typedef struct {
	void *(*routine)(void *);
	void *argument;
} task;

static void *run_armed(void *allocated) {
	task own = *(task *)allocated;
	free(allocated);
	arm();
	return own.routine(own.argument);
}

int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

/* The thread inherits the caller's mask, which must have the asynchronous signals blocked. */
static int start_armed(pthread_t *thread, const pthread_attr_t *attributes, task work) {
	task *allocated = malloc(sizeof *allocated);
	if (allocated == NULL) {
		return EAGAIN;
	}
	*allocated = work;
	int failure = __real_pthread_create(thread, attributes, run_armed, allocated);
	if (failure != 0) {
		free(allocated);
	}
	return failure;
}

/* Go's constructor takes these two from the host, and then asks for the thread that starts the runtime. Go needs neither here. */
static struct sigaction host_urgent, host_pipe;

/* That thread waits for the first call. Hosts install their handlers just after loading, and could replace its tripwire's. */
static task runtime;

INTERNAL int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*routine)(void *), void *argument) {
	if (runtime.routine != NULL) {
		return start_armed(thread, attributes, (task){routine, argument});
	}
	runtime = (task){routine, argument};
	sigaction(SIGURG, &host_urgent, NULL);
	sigaction(SIGPIPE, &host_pipe, NULL);
	return 0;
}

/* The host's threads */

static pthread_key_t visit_key; /* the thread's latest visit */
static pthread_key_t known_key; /* not NULL on a thread that Go has met */

static pthread_mutex_t runtime_lock = PTHREAD_MUTEX_INITIALIZER;
static int runtime_started;

static int start_runtime(void) {
	pthread_mutex_lock(&runtime_lock);
	pthread_t thread;
	if (!runtime_started && start_armed(&thread, NULL, runtime) == 0) {
		pthread_detach(thread);
		runtime_started = 1;
	}
	int started = runtime_started;
	pthread_mutex_unlock(&runtime_lock);
	return started;
}

INTERNAL int begin_visit(visit *v) {
	v->outer = pthread_getspecific(visit_key);
	pthread_setspecific(visit_key, v);
	resume_visit();
	if (pthread_getspecific(known_key) != NULL) {
		return 1;
	}
	if (!start_runtime()) {
		end_visit();
		return 0;
	}
	pthread_setspecific(known_key, &known_key);
	arm();
	return 1;
}

INTERNAL void end_visit(void) {
	visit *v = pthread_getspecific(visit_key);
	pause_visit();
	pthread_setspecific(visit_key, v->outer);
}

INTERNAL void pause_visit(void) {
	visit *v = pthread_getspecific(visit_key);
	if (is_armed()) {
		withdraw_tripwire();
	}
	pthread_sigmask(SIG_SETMASK, &v->host_mask, NULL);
}

INTERNAL void resume_visit(void) {
	visit *v = pthread_getspecific(visit_key);
	pthread_sigmask(SIG_BLOCK, &asynchronous, &v->host_mask);
}

/* The priority puts this ahead of Go's constructor, which has none. */
__attribute__((constructor(101))) static void prepare_signals(void) {
	const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
	sigfillset(&asynchronous);
	for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
		sigdelset(&asynchronous, faults[i]);
	}
	tripwire = choose_tripwire();
	pthread_key_create(&armed_key, NULL);
	pthread_key_create(&visit_key, NULL);
	pthread_key_create(&known_key, NULL);
	sigaction(SIGURG, NULL, &host_urgent);
	sigaction(SIGPIPE, NULL, &host_pipe);
}

#else /* Other systems' linkers cannot wrap a function, and there Go's rule holds: every handler needs SA_ONSTACK. */

int begin_visit(visit *v) {
	(void)v;
	return 1;
}

void end_visit(void) {}
void pause_visit(void) {}
void resume_visit(void) {}

#endif
