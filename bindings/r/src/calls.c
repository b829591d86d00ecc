/* The calls of R/library.R. Each does a whole job, so that no handle outlives it, and returns a list, or else the message of
 * an error. The R code passes the right types, and text in UTF-8. */
#include "watch.h"

#include <R_ext/Rdynload.h>
#include <string.h>

static const char *text_of(SEXP text) { return CHAR(STRING_ELT(text, 0)); }

/* Views the last columns of a matrix, so that a model matrix is passed without its intercept and without a copy. A vector is
 * one column. */
static postsel_matrix last_columns(SEXP values, R_xlen_t count) {
	int64_t rows = Rf_nrows(values);
	return (postsel_matrix){REAL(values) + rows * (Rf_ncols(values) - count), rows, count, 1, rows};
}

/* Some named columns. */
typedef struct {
	const char **names;
	postsel_matrix values;
} block;

/* Reads a list of blocks, each a list of names and values. R may raise an error here, so it comes before any handle is made. */
static block *read_blocks(SEXP list) {
	block *blocks = (block *)R_alloc(XLENGTH(list), sizeof(block));
	for (R_xlen_t b = 0; b < XLENGTH(list); b++) {
		SEXP names = VECTOR_ELT(VECTOR_ELT(list, b), 0);
		blocks[b].values = last_columns(VECTOR_ELT(VECTOR_ELT(list, b), 1), XLENGTH(names));
		blocks[b].names = (const char **)R_alloc(XLENGTH(names), sizeof(char *));
		for (R_xlen_t j = 0; j < XLENGTH(names); j++) {
			blocks[b].names[j] = CHAR(STRING_ELT(names, j));
		}
	}
	return blocks;
}

static postsel_status make_table(const block *blocks, R_xlen_t count, postsel_handle *table) {
	postsel_status status = postsel_table_new(blocks[0].values.rows, table);
	for (R_xlen_t b = 0; b < count && status == POSTSEL_OK; b++) {
		if (blocks[b].values.columns > 0) {
			status = postsel_table_add_numbers(*table, blocks[b].names, &blocks[b].values);
		}
	}
	return status;
}

/* Moves bytes into a list, as a raw vector. */
static void move_bytes(SEXP list, int place, postsel_bytes *bytes) {
	SET_VECTOR_ELT(list, place, Rf_allocVector(RAWSXP, bytes->length));
	if (bytes->length > 0) {
		memcpy(RAW(VECTOR_ELT(list, place)), bytes->data, bytes->length);
	}
	postsel_free_bytes(bytes);
}

/* Ends a call that has protected its watch and its list. */
static SEXP conclude(r_watch *w, postsel_status status, SEXP list) {
	SEXP message = finish(w, status);
	UNPROTECT(2);
	return message == NULL ? list : message;
}

/* Returns the result and the stored model. */
static SEXP fit(SEXP averages, SEXP columns, SEXP options, SEXP hear) {
	r_watch w;
	start_watch(&w, hear);
	SEXP list = PROTECT(Rf_allocVector(VECSXP, 2));
	postsel_handle table = 0, model = 0;
	postsel_bytes result = {0}, stored = {0};
	postsel_status status = noted(&w, make_table(read_blocks(columns), XLENGTH(columns), &table));
	if (status == POSTSEL_OK) {
		status = noted(&w, (LOGICAL(averages)[0] ? postsel_average : postsel_select)(table, 0, text_of(options), &w.watch, &model, &result));
	}
	if (status == POSTSEL_OK) {
		status = noted(&w, postsel_save(model, &stored));
	}
	postsel_free(model);
	postsel_free(table);
	move_bytes(list, 0, &result);
	move_bytes(list, 1, &stored);
	return conclude(&w, status, list);
}

/* Returns the result, and the predictions with a column for each row. */
static SEXP predict(SEXP stored, SEXP columns, SEXP options, SEXP hear) {
	r_watch w;
	start_watch(&w, hear);
	SEXP list = PROTECT(Rf_allocVector(VECSXP, 2));
	const block *blocks = read_blocks(columns);
	SET_VECTOR_ELT(list, 1, Rf_allocMatrix(REALSXP, 4, blocks[0].values.rows));
	postsel_handle table = 0, model = 0;
	postsel_bytes result = {0};
	postsel_status status = noted(&w, postsel_load((const char *)RAW(stored), XLENGTH(stored), &model));
	if (status == POSTSEL_OK) {
		status = noted(&w, make_table(blocks, XLENGTH(columns), &table));
	}
	if (status == POSTSEL_OK) {
		status = noted(&w, postsel_predict(model, table, text_of(options), &w.watch, REAL(VECTOR_ELT(list, 1)), &result));
	}
	postsel_free(model);
	postsel_free(table);
	move_bytes(list, 0, &result);
	return conclude(&w, status, list);
}

/* Returns each model's RSS and rank. columns lists the columns of all the models, from 1, and sizes how many each model has. */
static SEXP score(SEXP x, SEXP count, SEXP y, SEXP weights, SEXP sizes, SEXP columns, SEXP options, SEXP hear) {
	r_watch w;
	start_watch(&w, hear);
	SEXP list = PROTECT(Rf_allocVector(VECSXP, 2));
	R_xlen_t models = XLENGTH(sizes);
	double *rss = REAL(SET_VECTOR_ELT(list, 0, Rf_allocVector(REALSXP, models)));
	int *ranks = INTEGER(SET_VECTOR_ELT(list, 1, Rf_allocVector(INTSXP, models)));
	int64_t *wide_ranks = (int64_t *)R_alloc(models + 1, sizeof(int64_t));
	int64_t *starts = (int64_t *)R_alloc(models + 1, sizeof(int64_t));
	int64_t *numbers = (int64_t *)R_alloc(XLENGTH(columns) + 1, sizeof(int64_t));
	const int *size = INTEGER(sizes), *column = INTEGER(columns);
	starts[0] = 0;
	for (R_xlen_t m = 0; m < models; m++) {
		starts[m + 1] = starts[m] + size[m];
	}
	for (R_xlen_t i = 0, end = XLENGTH(columns); i < end; i++) {
		numbers[i] = column[i] - 1;
	}

	postsel_matrix values = last_columns(x, Rf_asInteger(count));
	const double *row_weights = Rf_isNull(weights) ? NULL : REAL(weights);
	postsel_handle problem = 0;
	postsel_status status = noted(&w, postsel_problem_new(&values, REAL(y), row_weights, text_of(options), &w.watch, &problem));
	if (status == POSTSEL_OK) {
		status = noted(&w, postsel_problem_score(problem, models, starts, numbers, &w.watch, rss, wide_ranks));
	}
	postsel_free(problem);
	for (R_xlen_t m = 0; m < models && status == POSTSEL_OK; m++) {
		ranks[m] = (int)wide_ranks[m];
	}
	return conclude(&w, status, list);
}

void R_init_postsel(DllInfo *library) {
	static const R_CallMethodDef calls[] = {
	    {"fit", (DL_FUNC)fit, 4},
	    {"predict", (DL_FUNC)predict, 4},
	    {"score", (DL_FUNC)score, 8},
	    {NULL, NULL, 0},
	};
	R_registerRoutines(library, NULL, calls, NULL, NULL);
	R_useDynamicSymbols(library, FALSE);
}
