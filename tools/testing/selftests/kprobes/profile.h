/* SPDX-License-Identifier: GPL-2.0 */
/* For the test programs that use the files "profile" and "control". */
#ifndef KPROBES_PROFILE_H
#define KPROBES_PROFILE_H

#include "helpers.h"

#define PROFILE		DEBUGFS "kprobes/profile"
#define CONTROL		DEBUGFS "kprobes/control"

struct profile {
	unsigned long id;
	char kind, state[16], owner[256], place[256];
	unsigned long long hits, time;
};

/* The first line that has @text in it, or zeros. */
static inline struct profile profile_of(const char *text)
{
	const char *all = read_file(PROFILE), *line = strstr(all, text);
	struct profile found = {};

	while (line && line > all && line[-1] != '\n')
		line--;
	if (line && sscanf(line, "%lu %c %15s %llu %llu %255s %255s", &found.id, &found.kind,
			   found.state, &found.hits, &found.time, found.owner, found.place) != 7)
		ksft_exit_fail_msg("a line of the profile is malformed\n");
	return found;
}

static inline int control(const char *verb, unsigned long id)
{
	char line[64];

	snprintf(line, sizeof(line), "%s %lu", verb, id);
	return write_file(CONTROL, line);
}

#endif /* KPROBES_PROFILE_H */
