/* The entry points. Each makes sure that Go can run in this process before it enters Go, holds back the host's signals while
 * it is there, and keeps the message. */
#include "postsel.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "_cgo_export.h"
#include "signals.h"

/* A forked child has none of the Go runtime's threads, and would wait for them for ever. */
static pid_t loader;
static pthread_key_t message_key;
static pthread_key_t news_key; /* of the watch that a thread is in, if any */

__attribute__((constructor)) static void remember_loader(void) {
	loader = getpid();
	pthread_key_create(&message_key, free);
	pthread_key_create(&news_key, NULL);
}

static int forked(void) { return getpid() != loader; }

const char *postsel_message(void) {
	if (forked()) {
		return "postsel cannot run in a process that was forked after it was loaded; start new processes instead of forking";
	}
	const char *message = pthread_getspecific(message_key);
	return message == NULL ? "" : message;
}

/* Takes over the message of an outcome, and returns its status. */
static postsel_status keep(postsel_outcome outcome) {
	free(pthread_getspecific(message_key));
	pthread_setspecific(message_key, outcome.message);
	return outcome.status;
}

static void no_handle(postsel_handle *handle) {
	if (handle != NULL) {
		*handle = 0;
	}
}

static void no_bytes(postsel_bytes *bytes) {
	if (bytes != NULL) {
		*bytes = (postsel_bytes){NULL, 0};
	}
}

const char *postsel_news(void) { return pthread_getspecific(news_key); }

postsel_answer askWatch(const postsel_watch *watch, const postsel_progress *progress, const char *news) {
	const char *outer_news = postsel_news(); /* a watch may make a call that has a watch of its own */
	pthread_setspecific(news_key, news);
	pause_visit();
	postsel_answer answer = watch->ask(watch->context, progress);
	resume_visit();
	pthread_setspecific(news_key, outer_news);
	return answer;
}

void admitSignals(void) {
	pause_visit();
	resume_visit();
}

/* R and Rust give an empty array a made-up address, such as 1. Go ends the process if it finds a pointer into the first page on
 * its stack, and so such an array reaches it as NULL. */
#define ARRAY(pointer) ((uintptr_t)(pointer) < 4096 ? NULL : (pointer))

/* The same for the data of a matrix, in a copy that lasts to the end of the block. */
#define MATRIX(m) \
	((m) == NULL ? NULL : &(const postsel_matrix){ARRAY((m)->data), (m)->rows, (m)->columns, (m)->row_stride, (m)->column_stride})

static postsel_status leave(postsel_outcome outcome) {
	end_visit();
	return keep(outcome);
}

static postsel_status not_started(void) {
	return keep((postsel_outcome){POSTSEL_INTERNAL, strdup("postsel cannot start: the system allows this process no more threads")});
}

#define IN_GO(call) (forked() ? POSTSEL_FORKED : begin_visit(&(visit){0}) ? leave(call) : not_started())

postsel_status postsel_free(postsel_handle handle) { return IN_GO(goFree(handle)); }

void postsel_free_bytes(postsel_bytes *bytes) {
	if (bytes != NULL) {
		free(bytes->data);
	}
	no_bytes(bytes);
}

postsel_status postsel_problem_new(const postsel_matrix *x, const double *y, const double *weights, const char *options,
                                   const postsel_watch *watch, postsel_handle *problem) {
	no_handle(problem);
	return IN_GO(goProblemNew(MATRIX(x), ARRAY(y), ARRAY(weights), options, watch, problem));
}

postsel_status postsel_problem_score(postsel_handle problem, int64_t count, const int64_t *starts, const int64_t *columns,
                                     const postsel_watch *watch, double *rss, int64_t *rank) {
	return IN_GO(goProblemScore(problem, count, ARRAY(starts), ARRAY(columns), watch, ARRAY(rss), ARRAY(rank)));
}

postsel_status postsel_table_new(int64_t rows, postsel_handle *table) {
	no_handle(table);
	return IN_GO(goTableNew(rows, table));
}

postsel_status postsel_table_add_numbers(postsel_handle table, const char *const *names, const postsel_matrix *values) {
	return IN_GO(goTableAddNumbers(table, ARRAY(names), MATRIX(values), 64));
}

postsel_status postsel_table_add_narrow_numbers(postsel_handle table, const char *const *names, const postsel_matrix *values,
                                                int64_t bits) {
	return IN_GO(goTableAddNumbers(table, ARRAY(names), MATRIX(values), bits));
}

postsel_status postsel_table_add_long_numbers(postsel_handle table, const char *name, const int32_t *codes, int64_t level_count,
                                              const char *const *levels) {
	return IN_GO(goTableAddLongNumbers(table, name, ARRAY(codes), level_count, ARRAY(levels)));
}

postsel_status postsel_table_add_text(postsel_handle table, const char *name, const int32_t *codes, int64_t level_count,
                                      const char *const *levels) {
	return IN_GO(goTableAddText(table, name, ARRAY(codes), level_count, ARRAY(levels)));
}

postsel_status postsel_table_add_dates(postsel_handle table, const char *name, const double *days) {
	return IN_GO(goTableAddDates(table, name, ARRAY(days)));
}

postsel_status postsel_select(postsel_handle source, postsel_handle held_out, const char *options,
                              const postsel_watch *watch, postsel_handle *model, postsel_bytes *result) {
	no_handle(model);
	no_bytes(result);
	return IN_GO(goSelect(source, held_out, options, watch, model, result));
}

postsel_status postsel_average(postsel_handle source, postsel_handle held_out, const char *options,
                               const postsel_watch *watch, postsel_handle *model, postsel_bytes *result) {
	no_handle(model);
	no_bytes(result);
	return IN_GO(goAverage(source, held_out, options, watch, model, result));
}

postsel_status postsel_score(postsel_handle source, const char *options, const postsel_watch *watch, postsel_bytes *result) {
	no_bytes(result);
	return IN_GO(goScore(source, options, watch, result));
}

postsel_status postsel_check_options(const char *options, postsel_bytes *result) {
	no_bytes(result);
	return IN_GO(goCheckOptions(options, result));
}

postsel_status postsel_plot(const char *result, const char *format, postsel_bytes *image) {
	no_bytes(image);
	return IN_GO(goPlot(result, format, image));
}

postsel_status postsel_reduce(postsel_handle earlier, postsel_handle source, const char *options,
                              const postsel_watch *watch, postsel_handle *data, postsel_bytes *result) {
	no_handle(data);
	no_bytes(result);
	return IN_GO(goReduce(earlier, source, options, watch, data, result));
}

postsel_status postsel_reduce_covariance(const char *const *names, const postsel_matrix *covariance, int64_t rows,
                                         const double *means, const char *options, postsel_handle *data,
                                         postsel_bytes *result) {
	no_handle(data);
	no_bytes(result);
	return IN_GO(goReduceCovariance(ARRAY(names), MATRIX(covariance), rows, ARRAY(means), options, data, result));
}

postsel_status postsel_sweep_shard(postsel_handle data, const char *options, int64_t number, int64_t count,
                                   const postsel_watch *watch, postsel_bytes *result) {
	no_bytes(result);
	return IN_GO(goSweepShard(data, options, number, count, watch, result));
}

postsel_status postsel_merge_shards(postsel_handle data, const char *options, const char *shards, postsel_handle *model,
                                    postsel_bytes *result) {
	no_handle(model);
	no_bytes(result);
	return IN_GO(goMergeShards(data, options, shards, model, result));
}

postsel_status postsel_predict(postsel_handle model, postsel_handle table, const char *options, const postsel_watch *watch,
                               double *predictions, postsel_bytes *result) {
	no_bytes(result);
	return IN_GO(goPredict(model, table, options, watch, ARRAY(predictions), result));
}

postsel_status postsel_describe(postsel_handle model, const char *options, postsel_bytes *result) {
	no_bytes(result);
	return IN_GO(goDescribe(model, options, result));
}

postsel_status postsel_save(postsel_handle handle, postsel_bytes *stored) {
	no_bytes(stored);
	return IN_GO(goSave(handle, stored));
}

postsel_status postsel_load(const char *stored, int64_t length, postsel_handle *handle) {
	no_handle(handle);
	return IN_GO(goLoad(ARRAY(stored), length, handle));
}
