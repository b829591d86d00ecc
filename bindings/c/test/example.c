#include <postsel.h>
#include <stdio.h>
#include <stdlib.h>

static void check(postsel_status status) {
	if (status != POSTSEL_OK) {
		fprintf(stderr, "%s\n", postsel_message());
		exit(1);
	}
}

int main(void) {
	const double values[3][8] = {
	    {1, 2, 3, 4, 5, 6, 7, 8},
	    {51, 38, 64, 45, 59, 42, 70, 33},
	    {2.1, 6.9, 6.2, 10.8, 9.9, 15.2, 16.9, 16.1},
	};

	/* Score the models {dose} and {dose, age}. */
	postsel_matrix x = {.data = values[0], .rows = 8, .columns = 2, .row_stride = 1, .column_stride = 8};
	postsel_handle problem;
	check(postsel_problem_new(&x, values[2], NULL, NULL, NULL, &problem));
	const int64_t starts[] = {0, 1, 3}, columns[] = {0, 0, 1};
	double rss[2];
	check(postsel_problem_score(problem, 2, starts, columns, NULL, rss, NULL));
	printf("rss %.3f and %.3f\n", rss[0], rss[1]);

	/* Select a model from named columns, and predict. */
	postsel_handle table, model;
	x.columns = 3;
	check(postsel_table_new(8, &table));
	check(postsel_table_add_numbers(table, (const char *[]){"dose", "age", "y"}, &x));
	const int32_t sites[] = {0, 1, 0, 1, 0, 1, 1, 0};
	check(postsel_table_add_text(table, "site", sites, 2, (const char *[]){"a", "b"}));
	postsel_bytes report, notes;
	check(postsel_select(table, 0, "{\"response\": \"y\"}", NULL, &model, &report));
	double predictions[8][4];
	check(postsel_predict(model, table, NULL, NULL, predictions[0], &notes));
	printf("fit %.2f, from %.2f to %.2f\n", predictions[0][0], predictions[0][1], predictions[0][2]);

	postsel_free_bytes(&report);
	postsel_free_bytes(&notes);
	check(postsel_free(model));
	check(postsel_free(table));
	check(postsel_free(problem));
	return 0;
}
