/* What postsel.c and the Go code share. It is not installed. */
#ifndef POSTSEL_BRIDGE_H
#define POSTSEL_BRIDGE_H

#include <stdlib.h>

#include "postsel.h"

/* The message is from malloc, or NULL. */
typedef struct {
	postsel_status status;
	char *message;
} postsel_outcome;

/* Lets the handlers run of any signals that wait for the caller's thread. */
void admitSignals(void);

/* Go cannot call through a pointer, or write const. */
postsel_answer askWatch(const postsel_watch *watch, const postsel_progress *progress, const char *news);
typedef const char const_char;
typedef const char *const const_string;
typedef const double const_double;
typedef const int32_t const_int32;
typedef const int64_t const_int64;
typedef const postsel_matrix const_matrix;
typedef const postsel_watch const_watch;

#endif
