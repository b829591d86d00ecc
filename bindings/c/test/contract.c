/* Holds the library to what postsel.h promises. */
#include <math.h>
#include <postsel.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define HOLDS(condition)                                                                       \
	do {                                                                                       \
		if (!(condition)) {                                                                    \
			fprintf(stderr, "line %d: not %s; %s\n", __LINE__, #condition, postsel_message()); \
			exit(1);                                                                           \
		}                                                                                      \
	} while (0)
#define OK(call) HOLDS((call) == POSTSEL_OK)
#define FAILS(call, status, words) HOLDS((call) == POSTSEL_##status && strstr(postsel_message(), words))

enum { ROWS = 300, COLUMNS = 150, THREADS = 8 };
static double by_row[ROWS][COLUMNS], by_column[COLUMNS][ROWS], y[ROWS];
static char spelt[COLUMNS][8];
static const char *names[COLUMNS];
static const int64_t starts[] = {0, 0, 2, 5}, columns[] = {0, 1, 7, 0, 149};

static postsel_matrix first_columns(int count) { return (postsel_matrix){by_row[0], ROWS, count, COLUMNS, 1}; }

static void make_data(void) {
	uint64_t state = 1;
	for (int i = 0; i < ROWS; i++) {
		for (int j = 0; j < COLUMNS; j++) {
			state = state * 6364136223846793005u + 1442695040888963407u;
			by_row[i][j] = by_column[j][i] = (double)(state >> 40) / (1 << 24);
			snprintf(spelt[j], sizeof spelt[j], "x%d", j);
			names[j] = spelt[j];
		}
		y[i] = 3 * by_row[i][0] + by_row[i][1] + (i * 37 % 101) / 101.0;
	}
}

static postsel_handle table_of(int count) {
	postsel_handle table;
	postsel_matrix x = first_columns(count), response = {y, ROWS, 1, 1, 1};
	OK(postsel_table_new(ROWS, &table));
	OK(postsel_table_add_numbers(table, names, &x));
	OK(postsel_table_add_numbers(table, (const char *[]){"y"}, &response));
	return table;
}

static double field(postsel_bytes result, const char *name) {
	const char *at = strstr(result.data, name);
	HOLDS(at != NULL);
	return atof(at + strlen(name));
}

static int near(double a, double b) { return fabs(a - b) <= 1e-9 * fabs(b); }

static void either_order_scores_alike(void) {
	postsel_matrix orders[] = {first_columns(COLUMNS), {by_column[0], ROWS, COLUMNS, 1, ROWS}};
	double rss[2][3];
	int64_t rank[3];
	for (int order = 0; order < 2; order++) {
		postsel_handle problem;
		OK(postsel_problem_new(&orders[order], y, NULL, NULL, NULL, &problem));
		OK(postsel_problem_score(problem, 3, starts, columns, NULL, rss[order], rank));
		OK(postsel_free(problem));
	}
	HOLDS(near(rss[0][1], rss[1][1]) && near(rss[0][2], rss[1][2]) && rss[0][1] < rss[0][0] / 5 && rank[2] == 4);
}

static void bad_arguments_are_errors(void) {
	postsel_handle table = table_of(5), problem, made = 7;
	postsel_matrix x = first_columns(5);
	postsel_bytes result;
	double rss[3];
	OK(postsel_problem_new(&x, y, NULL, "{\"no_intercept\": true}", NULL, &problem));
	FAILS(postsel_problem_new(NULL, y, NULL, NULL, NULL, &made), BAD_ARGUMENT, "x is NULL");
	HOLDS(made == 0);
	FAILS(postsel_problem_new(&x, NULL, NULL, NULL, NULL, &made), BAD_ARGUMENT, "y is NULL");
	FAILS(postsel_problem_new(&x, y, NULL, NULL, NULL, NULL), BAD_ARGUMENT, "handle is NULL");
	FAILS(postsel_problem_new(&(postsel_matrix){y, -1, 1, 1, 1}, y, NULL, NULL, NULL, &made), BAD_ARGUMENT, "rows cannot be -1");
	FAILS(postsel_problem_new(&(postsel_matrix){y, 9, 9, 2, 2}, y, NULL, NULL, NULL, &made), BAD_ARGUMENT, "stride");
	FAILS(postsel_problem_new(&(postsel_matrix){y, 1LL << 40, 1LL << 40, 1, 1LL << 40}, y, NULL, NULL, NULL, &made), BAD_ARGUMENT, "memory");
	FAILS(postsel_problem_new(&(postsel_matrix){NULL, 0, 1LL << 40, 1, 1}, y, NULL, NULL, NULL, &made), BAD_DATA, "");
	FAILS(postsel_problem_score(problem, 3, starts, columns, NULL, rss, NULL), BAD_DATA, "model 2 has column 7");
	FAILS(postsel_problem_score(problem, 2, (int64_t[]){0, 2, 1}, columns, NULL, rss, NULL), BAD_ARGUMENT, "starts");
	FAILS(postsel_problem_score(table, 1, starts, columns, NULL, rss, NULL), BAD_HANDLE, "kind");
	FAILS(postsel_table_add_numbers(table, names, &x), BAD_DATA, "name of its own");
	FAILS(postsel_table_add_text(table, "g", (int32_t[ROWS]){0, 2}, 1, names), BAD_DATA, "code 2 in row 2");
	FAILS(postsel_select(table, 0, "{\"responce\": \"y\"}", NULL, &made, &result), BAD_OPTION, "no option \"responce\"");
	FAILS(postsel_select(table, 0, "{\"max_size\": \"3\"}", NULL, &made, &result), BAD_OPTION, "max_size cannot take");
	FAILS(postsel_select(table, 0, "{", NULL, &made, &result), BAD_OPTION, "cannot be read");
	FAILS(postsel_select(table, 0, NULL, NULL, &made, &result), BAD_OPTION, "see \"response\"");
	FAILS(postsel_select(table, 0, "{\"response\": \"z\"}", NULL, &made, &result), BAD_DATA, "no column \"z\"");
	HOLDS(result.data == NULL && made == 0);
	FAILS(postsel_load("postsel", 7, &made), BAD_DATA, "damaged");
	FAILS(postsel_plot("{}", "svg", &result), BAD_DATA, "can be drawn");
	OK(postsel_free(table));
	FAILS(postsel_free(table), BAD_HANDLE, "freed");
	FAILS(postsel_score(table, NULL, NULL, &result), BAD_HANDLE, "freed");
	OK(postsel_free(problem));
	HOLDS(*postsel_message() == 0);
}

/* R and Rust give an empty array an address at which there is nothing. The rounds let Go move its stacks while it holds one. */
static void an_empty_array_may_have_any_address(void) {
	void *nowhere = (void *)1;
	postsel_matrix x = first_columns(5), empty = {nowhere, 0, 0, 1, 1};
	postsel_handle problem, table, made;
	OK(postsel_problem_new(&x, y, NULL, NULL, NULL, &problem));
	OK(postsel_table_new(0, &table));
	for (int round = 0; round < 2000; round++) {
		OK(postsel_problem_score(problem, 0, starts, nowhere, NULL, nowhere, nowhere));
		OK(postsel_table_add_numbers(table, nowhere, &empty));
		FAILS(postsel_problem_score(problem, 1, starts, columns, NULL, nowhere, NULL), BAD_ARGUMENT, "rss is NULL");
		FAILS(postsel_problem_new(&(postsel_matrix){nowhere, ROWS, 1, 1, 1}, y, NULL, NULL, NULL, &made), BAD_ARGUMENT, "x.data is NULL");
		FAILS(postsel_load(nowhere, 0, &made), BAD_DATA, "");
	}
	OK(postsel_table_add_text(table, "g", nowhere, 0, nowhere));
	OK(postsel_table_add_dates(table, "d", nowhere));
	OK(postsel_free(table));
	OK(postsel_free(problem));
}

static void every_way_finds_one_model(void) {
	const char *options = "{\"response\": \"y\", \"nbest\": 1}";
	postsel_handle table = table_of(8), model, data, twice, loaded;
	postsel_bytes result, stored, shards[2];
	OK(postsel_select(table, 0, options, NULL, &model, &result));
	double rss = field(result, "\"rss\":");
	OK(postsel_plot(result.data, "png", &stored));
	HOLDS(memcmp(stored.data, "\x89PNG", 4) == 0);
	OK(postsel_score(table, options, NULL, &result));
	HOLDS(near(field(result, "\"rss\":"), rss));

	OK(postsel_reduce(0, table, options, NULL, &data, &result));
	OK(postsel_reduce(data, table, NULL, NULL, &twice, &result));
	OK(postsel_reduce(twice, twice, NULL, NULL, &twice, &result));
	HOLDS(field(result, "\"rows\":") == 4 * ROWS);
	OK(postsel_save(data, &stored));
	OK(postsel_load(stored.data, stored.length, &loaded));
	OK(postsel_sweep_shard(loaded, options, 0, 2, NULL, &shards[0]));
	OK(postsel_sweep_shard(loaded, options, 1, 2, NULL, &shards[1]));
	char both[4096];
	snprintf(both, sizeof both, "[%s, %s]", shards[0].data, shards[1].data);
	OK(postsel_merge_shards(loaded, options, both, &model, &result));
	HOLDS(near(field(result, "\"rss\":"), rss));
	OK(postsel_describe(model, "{\"level\": 0.5}", &result));
	HOLDS(field(result, "\"level\":") == 0.5 && field(result, "\"x0\":") > 2);

	OK(postsel_average(loaded, table, options, NULL, &model, &result));
	HOLDS(field(result, "\"x0\":") > 0.99 && field(result, "\"holdout\":{\"rows\":") == ROWS);
	postsel_matrix covariance = {(double[]){1, 0.5, 0.5, 1}, 2, 2, 2, 1};
	OK(postsel_reduce_covariance((const char *[]){"x", "y"}, &covariance, 101, NULL, options, &data, &result));
	OK(postsel_select(data, 0, NULL, NULL, &model, &result));
	HOLDS(near(field(result, "\"rss\":"), 75));
}

static void columns_keep_the_meaning_of_their_type(void) {
	double narrow[ROWS];
	int32_t codes[ROWS];
	for (int i = 0; i < ROWS; i++) {
		narrow[i] = i < 5 ? -99.9f : (float)by_row[i][9];
		codes[i] = i % 3;
	}
	postsel_handle table = table_of(2), model;
	postsel_matrix floats = {narrow, ROWS, 1, 1, 1};
	postsel_bytes result;
	FAILS(postsel_table_add_narrow_numbers(table, (const char *[]){"f"}, &floats, 8), BAD_ARGUMENT, "bits must be");
	FAILS(postsel_table_add_long_numbers(table, "id", codes, 3, names), BAD_DATA, "\"x0\", which is no number");
	FAILS(postsel_table_add_long_numbers(table, "id", codes, 1, (const char *[]){"1"}), BAD_DATA, "code 1 in row 2");
	FAILS(postsel_table_add_numbers(table, (const char *[]){"x0 "}, &floats), BAD_DATA, "spaces at the ends");
	OK(postsel_table_add_narrow_numbers(table, (const char *[]){"f"}, &floats, 32));
	OK(postsel_table_add_long_numbers(table, "id", codes, 3, (const char *[]){"100000000000000000", "100000000000000001", "7"}));
	OK(postsel_table_add_text(table, "side", codes, 3, (const char *[]){"north", "south", "south "}));
	OK(postsel_select(table, 0, "{\"response\": \"y\", \"na\": [\"-99.9\"], \"factor\": [\"id\"]}", NULL, &model, &result));
	HOLDS(field(result, "\"rows\":") == ROWS - 5);
	HOLDS(strstr(result.data, "[\"x0\",\"x1\",\"f\",\"id=100000000000000001\",\"id=7\",\"side=south\"]"));
}

static pthread_t main_thread;

static postsel_answer once_there_is_a_best(void *answer, const postsel_progress *progress) {
	HOLDS(pthread_equal(pthread_self(), main_thread));
	return isnan(progress->best) ? POSTSEL_GO_ON : *(postsel_answer *)answer;
}

static void a_watch_stops_and_cancels(void) {
	const char *endless = "{\"response\": \"y\", \"search\": \"exact\", \"criterion\": \"aic\"}";
	postsel_handle table = table_of(COLUMNS), model;
	postsel_answer answer = POSTSEL_STOP;
	postsel_watch watch = {once_there_is_a_best, &answer};
	postsel_bytes result;
	OK(postsel_select(table, 0, endless, &watch, &model, &result));
	HOLDS(strstr(result.data, "\"interrupted\":true"));
	answer = POSTSEL_CANCEL;
	FAILS(postsel_select(table, 0, endless, &watch, &model, &result), CANCELLED, "cancelled");
}

static int count_of(const char *text, const char *words) {
	int count = 0;
	for (; (text = strstr(text, words)) != NULL; text++) {
		count++;
	}
	return count;
}

static const char *const dropped_note = "\"kind\":\"dropped\"";

/* Returns table_of with one more column, whose gap gives a note before any search. */
static postsel_handle table_with_a_gap(int count) {
	static double gappy[ROWS] = {NAN, 1, 2};
	postsel_handle table = table_of(count);
	OK(postsel_table_add_numbers(table, (const char *[]){"gappy"}, &(postsel_matrix){gappy, ROWS, 1, 1, 1}));
	return table;
}

static postsel_answer cancel_at_the_note(void *unused, const postsel_progress *progress) {
	(void)unused;
	if (!strstr(postsel_news(), dropped_note)) {
		return POSTSEL_GO_ON;
	}
	HOLDS(isnan(progress->done)); /* the search has not begun */
	return POSTSEL_CANCEL;
}

static postsel_answer stop_at_a_line_of_progress(void *notes, const postsel_progress *progress) {
	(void)progress;
	HOLDS(pthread_equal(pthread_self(), main_thread));
	const char *news = postsel_news();
	if (strstr(news, dropped_note)) {
		*(int *)notes += count_of(news, dropped_note);
		/* A call from a watch has news of its own, and leaves this one's alone. */
		postsel_handle model;
		postsel_bytes result;
		postsel_watch inner = {cancel_at_the_note, NULL};
		FAILS(postsel_select(table_with_a_gap(3), 0, "{\"response\": \"y\"}", &inner, &model, &result), CANCELLED, "cancelled");
		HOLDS(postsel_news() == news);
	}
	HOLDS(!strstr(news, "postsel, 0s") && !strstr(news, "postsel, 1s"));
	return strstr(news, "so far: searching") ? POSTSEL_STOP : POSTSEL_GO_ON;
}

static void a_watch_hears_notes_and_progress(void) {
	const char *endless = "{\"response\": \"y\", \"search\": \"exact\", \"criterion\": \"aic\"}";
	postsel_handle table = table_with_a_gap(COLUMNS), model;
	postsel_bytes result;
	FAILS(postsel_select(table, 0, endless, &(postsel_watch){cancel_at_the_note, NULL}, &model, &result), CANCELLED, "cancelled");
	int notes = 0;
	OK(postsel_select(table, 0, endless, &(postsel_watch){stop_at_a_line_of_progress, &notes}, &model, &result));
	HOLDS(notes == 1 && count_of(result.data, dropped_note) == 1);
	HOLDS(postsel_news() == NULL);
}

static postsel_handle shared[2];

/* Each thread has the same results, and its own messages. */
static void *work(void *rss) {
	for (int round = 0; round < 20; round++) {
		postsel_handle model;
		postsel_bytes result;
		OK(postsel_select(shared[round % 2], 0, "{\"response\": \"y\"}", NULL, &model, &result));
		*(double *)rss += field(result, "\"rss\":");
		postsel_free_bytes(&result);
		OK(postsel_free(model));
		char own[32];
		snprintf(own, sizeof own, " %llu has", (unsigned long long)model);
		FAILS(postsel_free(model), BAD_HANDLE, own);
	}
	return NULL;
}

static void threads_share_handles(void) {
	pthread_t threads[THREADS];
	double rss[THREADS] = {0};
	postsel_bytes result;
	shared[0] = table_of(8);
	OK(postsel_reduce(0, shared[0], "{\"response\": \"y\"}", NULL, &shared[1], &result));
	for (int t = 0; t < THREADS; t++) {
		HOLDS(pthread_create(&threads[t], NULL, work, &rss[t]) == 0);
	}
	for (int t = 0; t < THREADS; t++) {
		HOLDS(pthread_join(threads[t], NULL) == 0 && rss[t] > 0 && rss[t] == rss[0]);
	}
}

static void a_forked_child_is_told(void) {
	pid_t child = fork();
	if (child == 0) {
		postsel_handle table;
		alarm(10);
		FAILS(postsel_table_new(1, &table), FORKED, "forked");
		_exit(0);
	}
	int status;
	HOLDS(waitpid(child, &status, 0) == child && status == 0);
}

int main(void) {
	alarm(120); /* so that a hang fails */
	main_thread = pthread_self();
	make_data();
	either_order_scores_alike();
	bad_arguments_are_errors();
	an_empty_array_may_have_any_address();
	every_way_finds_one_model();
	columns_keep_the_meaning_of_their_type();
	a_watch_stops_and_cancels();
	a_watch_hears_notes_and_progress();
	threads_share_handles();
	a_forked_child_is_told();
	puts("ok  \tthe C library");
	return 0;
}
