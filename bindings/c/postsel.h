/* postsel: scoring, selecting and averaging linear models, with intervals that hold after selection.
 *
 * Every function returns a status. After any but POSTSEL_OK, postsel_message says why, and the outputs are zero.
 * Every function may be called from many threads at once. None keeps a pointer that it is given, but for
 * postsel_table_add_*. Text is UTF-8. Options are a JSON object, or NULL for none; docs/c.md lists them.
 *
 * A child that is forked after the library was loaded cannot use it, and gets POSTSEL_FORKED. */
#ifndef POSTSEL_H
#define POSTSEL_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
	POSTSEL_OK = 0,
	POSTSEL_BAD_ARGUMENT = 1, /* a null pointer, or a size that cannot be */
	POSTSEL_BAD_HANDLE = 2,   /* one that is freed, or of another kind */
	POSTSEL_BAD_OPTION = 3,
	POSTSEL_BAD_DATA = 4,
	POSTSEL_CANCELLED = 5,
	POSTSEL_FORKED = 6,
	POSTSEL_INTERNAL = 7 /* a fault in postsel */
} postsel_status;

/* The message of this thread's last call. It holds until the thread's next. */
const char *postsel_message(void);

/* A handle names a problem, a table, reduced data or a model. No number is used twice, and 0 names nothing. */
typedef uint64_t postsel_handle;

/* Calls that are using the handle still finish. Freeing 0 does nothing. */
postsel_status postsel_free(postsel_handle handle);

/* Bytes that the library returns. A zero byte follows them, so text needs no length. */
typedef struct {
	char *data;
	int64_t length;
} postsel_bytes;

/* Frees the bytes, and sets them to zero. */
void postsel_free_bytes(postsel_bytes *bytes);

/* The state of a job. What is not known is NaN. */
typedef struct {
	double done;         /* the share of the work at hand */
	double seconds_left; /* of that work */
	double best, bound;  /* the criterion of the best model so far, and a value that none is below */
} postsel_progress;

typedef enum {
	POSTSEL_GO_ON = 0,
	POSTSEL_STOP = 1,  /* end a search with the best model so far, or sampling with its estimate */
	POSTSEL_CANCEL = 2 /* end the call with POSTSEL_CANCELLED */
} postsel_answer;

/* A long call asks its watch twenty times a second, and a job also asks as each note arises. That is on the caller's
 * thread. The function must return: it may not throw or jump. A watch may be NULL. */
typedef struct {
	postsel_answer (*ask)(void *context, const postsel_progress *progress);
	void *context;
} postsel_watch;

/* What a watch may show to a person, as JSON. It holds until the watch returns, and is NULL outside a watch.
 *
 * "notes" has the notes that have just arisen, each in one ask only. The job waits for the answer, so a note of long work comes
 * before that work. The result repeats these notes with the same text, and adds the notes about the finished model.
 * "progress" is a line that says what is being done. It is "" for the first two seconds of a call. */
const char *postsel_news(void);

/* Entry (i, j) is at data[i*row_stride + j*column_stride]. One stride is 1, and the other spans a whole row or column. */
typedef struct {
	const double *data;
	int64_t rows, columns, row_stride, column_stride;
} postsel_matrix;

/* Scoring */

/* Reduces x and y, where they lie. weights may be NULL. */
postsel_status postsel_problem_new(const postsel_matrix *x, const double *y, const double *weights, const char *options,
                                   const postsel_watch *watch, postsel_handle *problem);

/* Model m has the columns, numbered from 0, from columns[starts[m]] up to columns[starts[m+1]]. starts has count+1 entries.
 * rss and rank get an entry for each model, and rank may be NULL. A rank counts the intercept. */
postsel_status postsel_problem_score(postsel_handle problem, int64_t count, const int64_t *starts, const int64_t *columns,
                                     const postsel_watch *watch, double *rss, int64_t *rank);

/* Tables. They copy names, and borrow values: the values must stay as they are until the table is freed, and no call uses it. */

postsel_status postsel_table_new(int64_t rows, postsel_handle *table);

/* Adds the columns of a matrix, with a name for each. NaN is a missing value. */
postsel_status postsel_table_add_numbers(postsel_handle table, const char *const *names, const postsel_matrix *values);

/* The same for doubles that were widened from floats of so many bits: 16, 32 or 64. A code for a missing value, or a level,
 * then matches a number as it was typed: "na": ["-99.9"] matches (double)-99.9f. */
postsel_status postsel_table_add_narrow_numbers(postsel_handle table, const char *const *names, const postsel_matrix *values,
                                                int64_t bits);

/* Adds a column of categories. A code is a place among the levels, or negative for a missing value. */
postsel_status postsel_table_add_text(postsel_handle table, const char *name, const int32_t *codes, int64_t level_count,
                                      const char *const *levels);

/* The same for numbers with more digits than a double, such as 64-bit identifiers. Each level spells a number. The column is
 * numeric, but keeps all its digits where it is a "factor" or the "cluster". */
postsel_status postsel_table_add_long_numbers(postsel_handle table, const char *name, const int32_t *codes, int64_t level_count,
                                              const char *const *levels);

/* Adds a column of dates, as days since 1970. */
postsel_status postsel_table_add_dates(postsel_handle table, const char *name, const double *days);

/* Jobs. A source is a table or reduced data, and held_out a table or 0. A result is JSON. */

postsel_status postsel_select(postsel_handle source, postsel_handle held_out, const char *options,
                              const postsel_watch *watch, postsel_handle *model, postsel_bytes *result);
postsel_status postsel_average(postsel_handle source, postsel_handle held_out, const char *options,
                               const postsel_watch *watch, postsel_handle *model, postsel_bytes *result);

/* Scores every model of the family or the list; with "nbest", keeps only the best. */
postsel_status postsel_score(postsel_handle source, const char *options, const postsel_watch *watch, postsel_bytes *result);

/* Checks the options of a job. The result has the "response" that they name. */
postsel_status postsel_check_options(const char *options, postsel_bytes *result);

/* Draws the result of postsel_select or postsel_average. format is "svg" or "png". */
postsel_status postsel_plot(const char *result, const char *format, postsel_bytes *image);

/* Reduced data. Each of these returns new data, and leaves its arguments as they are. */

/* earlier is 0, or reduced data to which the source is added. */
postsel_status postsel_reduce(postsel_handle earlier, postsel_handle source, const char *options,
                              const postsel_watch *watch, postsel_handle *data, postsel_bytes *result);

/* covariance is square, with a name for each column. means may be NULL. */
postsel_status postsel_reduce_covariance(const char *const *names, const postsel_matrix *covariance, int64_t rows,
                                         const double *means, const char *options, postsel_handle *data,
                                         postsel_bytes *result);

/* Sweeps shard number, from 0, of so many. postsel_merge_shards takes a JSON array of all their results. */
postsel_status postsel_sweep_shard(postsel_handle data, const char *options, int64_t number, int64_t count,
                                   const postsel_watch *watch, postsel_bytes *result);
postsel_status postsel_merge_shards(postsel_handle data, const char *options, const char *shards, postsel_handle *model,
                                    postsel_bytes *result);

/* Models */

/* predictions gets four numbers for each row of the table: the fit, its lower and upper limit, and the chance of
 * exceeding "above". They are NaN where there is none. The result has the "notes". */
postsel_status postsel_predict(postsel_handle model, postsel_handle table, const char *options, const postsel_watch *watch,
                               double *predictions, postsel_bytes *result);

/* The result has the model's terms, and its intervals if the options have a "level". Its "weights_column" names the
 * column from which postsel_predict takes each row's weight, or is "". */
postsel_status postsel_describe(postsel_handle model, const char *options, postsel_bytes *result);

/* A model or reduced data, as the command's files have them. */
postsel_status postsel_save(postsel_handle handle, postsel_bytes *stored);
postsel_status postsel_load(const char *stored, int64_t length, postsel_handle *handle);

#ifdef __cplusplus
}
#endif

#endif
