/* Holds the library to leaving the host's signals alone. It loads the library of its argument, anew in a child for each case. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <postsel.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define HOLDS(condition)                                                \
	do {                                                                \
		if (!(condition)) {                                             \
			fprintf(stderr, "line %d: not %s\n", __LINE__, #condition); \
			_exit(1);                                                   \
		}                                                               \
	} while (0)

static const char *path;
static void *library;
#define CALL(name, ...) ((__typeof__(&postsel_##name))dlsym(library, "postsel_" #name))(__VA_ARGS__)
#define OK(...) HOLDS(CALL(__VA_ARGS__) == POSTSEL_OK)

static void load(void) { HOLDS((library = dlopen(path, RTLD_NOW)) != NULL); }

enum { ROWS = 300, COLUMNS = 150 };
static double values[COLUMNS][ROWS];
static const char *const endless = "{\"response\": \"x0\", \"search\": \"exact\", \"criterion\": \"aic\"}";

static postsel_handle table_of(int count) {
	postsel_handle table;
	OK(table_new, ROWS, &table);
	for (int j = 0; j < count; j++) {
		char name[16];
		snprintf(name, sizeof name, "x%d", j);
		OK(table_add_numbers, table, (const char *[]){name}, &(postsel_matrix){values[j], ROWS, 1, 1, ROWS});
	}
	return table;
}

static int is_asynchronous(int number) {
	const int others[] = {SIGKILL, SIGSTOP, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
	for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
		if (number == others[i]) {
			return 0;
		}
	}
	return number < 32 || number >= SIGRTMIN; /* those between are the C library's own */
}

#define EACH_SIGNAL(number)                       \
	for (int number = 1; number < NSIG; number++) \
		if (is_asynchronous(number))

/* A storm of signals */

static int flags;
static atomic_int handled[NSIG], strays, storming;
static _Thread_local char *stack_start, *stack_end; /* NULL but on the host's threads */

static void note_stack(void) {
	pthread_attr_t attributes;
	size_t size;
	HOLDS(pthread_getattr_np(pthread_self(), &attributes) == 0);
	HOLDS(pthread_attr_getstack(&attributes, (void **)&stack_start, &size) == 0);
	stack_end = stack_start + size;
	pthread_attr_destroy(&attributes);
}

static void handle(int number);

static void install(int number) {
	struct sigaction action = {.sa_handler = handle, .sa_flags = flags};
	sigfillset(&action.sa_mask);
	HOLDS(sigaction(number, &action, NULL) == 0);
}

/* Like R's profiler, it uses more stack than a goroutine has, and installs itself anew. */
static void handle(int number) {
	volatile char room[12000];
	for (size_t i = 0; i < sizeof room; i += 8) {
		room[i] = 1;
	}
	stack_t alternate;
	sigaltstack(NULL, &alternate);
	int on_own_stack = (char *)room >= stack_start && (char *)room < stack_end;
	if (stack_start == NULL || !(on_own_stack || alternate.ss_flags & SS_ONSTACK)) {
		strays++;
	}
	handled[number]++;
	if (number == SIGPROF) {
		install(number);
	}
}

static void install_all(void) {
	EACH_SIGNAL(number) { install(number); }
}

static pthread_t caller;
static int to_thread;

static void *storm(void *unused) {
	sigset_t all;
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, NULL);
	while (storming) {
		EACH_SIGNAL(number) {
			HOLDS((to_thread ? pthread_kill(caller, number) : kill(getpid(), number)) == 0);
		}
		usleep(1000);
	}
	return unused;
}

/* Makes brief calls and longer ones, and checks that each kind always gives the same. */
static void *work(void *unused) {
	note_stack();
	postsel_handle table = table_of(12), problem, model;
	OK(problem_new, &(postsel_matrix){values[1], ROWS, 12, 1, ROWS}, values[0], NULL, NULL, NULL, &problem);
	double first_rss = 0, first_fit = 0;
	for (int round = 0; round < 10; round++) {
		double rss, predictions[ROWS][4];
		for (int call = 0; call < 500; call++) {
			OK(problem_score, problem, 1, (int64_t[]){0, 3}, (int64_t[]){1, 5, 9}, NULL, &rss, NULL);
			first_rss = first_rss == 0 ? rss : first_rss;
			HOLDS(rss > 0 && rss == first_rss);
		}
		postsel_bytes result;
		OK(select, table, 0, "{\"response\": \"x0\", \"cv\": 10, \"min_size\": 3}", NULL, &model, &result);
		OK(predict, model, table, NULL, NULL, predictions[0], &result);
		first_fit = first_fit == 0 ? predictions[0][0] : first_fit;
		HOLDS(predictions[0][0] > 0 && predictions[0][0] == first_fit);
	}
	return unused;
}

/* The new thread holds back its signals until it can tell its own stack. */
static void *work_unblocked(void *mask) {
	note_stack();
	pthread_sigmask(SIG_SETMASK, mask, NULL);
	return work(NULL);
}

static void work_on_another_thread(void) {
	sigset_t all, mask;
	pthread_t thread;
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &mask);
	HOLDS(pthread_create(&thread, NULL, work_unblocked, &mask) == 0);
	HOLDS(pthread_join(thread, NULL) == 0);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
}

static int other_threads_block_every_signal(void) {
	DIR *threads = opendir("/proc/self/task");
	int checked = 0, open_to_some = 0;
	for (struct dirent *thread; (thread = readdir(threads)) != NULL;) {
		if (thread->d_name[0] == '.' || atoi(thread->d_name) == getpid()) {
			continue;
		}
		char name[300], line[200];
		snprintf(name, sizeof name, "/proc/self/task/%s/status", thread->d_name);
		FILE *status = fopen(name, "r");
		if (status == NULL) { /* the thread has just ended */
			continue;
		}
		for (unsigned long long mask; fgets(line, sizeof line, status) != NULL;) {
			if (sscanf(line, "SigBlk: %llx", &mask) == 1) {
				EACH_SIGNAL(number) { open_to_some |= !(mask >> (number - 1) & 1); }
				checked++;
			}
		}
		fclose(status);
	}
	closedir(threads);
	return checked >= 2 && !open_to_some;
}

enum { BEFORE_LOADING = 1, ON_SIGNAL_STACK = 2, TO_THREAD = 4 };

static void handlers_are_harmless(int choices) {
	flags = choices & ON_SIGNAL_STACK ? SA_ONSTACK : 0;
	to_thread = choices & TO_THREAD;
	caller = pthread_self();
	note_stack();
	if (!(choices & BEFORE_LOADING)) {
		load();
	}
	install_all();
	sigset_t all, mask;
	pthread_t sender;
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &mask);
	storming = 1;
	HOLDS(pthread_create(&sender, NULL, storm, NULL) == 0);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	HOLDS(setitimer(ITIMER_PROF, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL) == 0);
	if (choices & BEFORE_LOADING) {
		load();
	}
	work(NULL);
	work_on_another_thread();
	storming = 0;
	HOLDS(pthread_join(sender, NULL) == 0);
	HOLDS(strays == 0);
	for (int look = 0; !other_threads_block_every_signal(); look++) { /* a thread may be just starting or ending */
		HOLDS(look < 100);
		usleep(20000);
	}
	EACH_SIGNAL(number) {
		/* SIGCONT discards the signals that stop a process, and they discard SIGCONT. */
		int before = handled[number];
		HOLDS(before > 0 || number == SIGCONT || number == SIGTSTP || number == SIGTTIN || number == SIGTTOU);
		HOLDS(raise(number) == 0 && handled[number] > before);
	}
}

/* Long calls */

static void ring_soon(void) { HOLDS(setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 100000}}, NULL) == 0); }

static postsel_answer cancel_once_interrupted(void *asked, const postsel_progress *progress) {
	(void)progress;
	postsel_handle table;
	OK(table_new, 1, &table); /* a watch may call the library */
	if (++*(int *)asked == 2) {
		kill(getpid(), SIGINT);
	}
	return handled[SIGINT] ? POSTSEL_CANCEL : POSTSEL_GO_ON;
}

static void ctrl_c_cancels_and_the_mask_is_kept(int unused) {
	(void)unused;
	note_stack();
	load();
	install(SIGINT);
	sigset_t mask;
	sigemptyset(&mask);
	sigaddset(&mask, SIGCHLD);
	pthread_sigmask(SIG_SETMASK, &mask, NULL);
	int asked = 0;
	postsel_handle model;
	postsel_bytes result;
	HOLDS(CALL(select, table_of(COLUMNS), 0, endless, &(postsel_watch){cancel_once_interrupted, &asked}, &model, &result) == POSTSEL_CANCELLED);
	HOLDS(asked == 2 && strays == 0);
	pthread_sigmask(SIG_SETMASK, NULL, &mask);
	EACH_SIGNAL(number) { HOLDS(sigismember(&mask, number) == (number == SIGCHLD)); }
}

static void a_signal_ends_a_call_without_a_watch(int unused) {
	(void)unused;
	load();
	postsel_handle table = table_of(COLUMNS), model;
	postsel_bytes result;
	ring_soon();
	CALL(select, table, 0, endless, NULL, &model, &result);
}

/* Returns the status of a child that runs a case, which is killed if it hangs. */
static int status_of(void (*run)(int), int choices) {
	pid_t child = fork();
	if (child == 0) {
		timer_t timer;
		HOLDS(timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL}, &timer) == 0);
		HOLDS(timer_settime(timer, 0, &(struct itimerspec){.it_value = {60, 0}}, NULL) == 0);
		run(choices);
		_exit(0);
	}
	int status;
	HOLDS(waitpid(child, &status, 0) == child);
	return status;
}

int main(int count, char **arguments) {
	HOLDS(count == 2);
	path = arguments[1];
	for (int j = 0; j < COLUMNS; j++) {
		for (int i = 0; i < ROWS; i++) {
			values[j][i] = drand48();
		}
	}
	for (int choices = 0; choices < 8; choices++) {
		int status = status_of(handlers_are_harmless, choices);
		if (status != 0) {
			fprintf(stderr, "the storm with the choices %d ended with the status %#x\n", choices, status);
			return 1;
		}
	}
	HOLDS(status_of(ctrl_c_cancels_and_the_mask_is_kept, 0) == 0);
	int status = status_of(a_signal_ends_a_call_without_a_watch, 0);
	HOLDS(WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM);
	puts("ok  \tthe host's signals");
	return 0;
}
