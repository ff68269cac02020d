// SPDX-License-Identifier: GPL-2.0
#include "engines.h"

struct counts counts(int n)
{
	const char *line = read_file(DEBUGFS ENGINES);
	struct counts found = {};

	while (n-- && *line)
		line = strchr(line, '\n') + 1;
	if (sscanf(line, "%d %d %d %lu %u %ld", &found.entries, &found.finished, &found.returns,
		   &found.missed, &found.flags, &found.seen) != 6)
		ksft_exit_fail_msg(ENGINES ".ko does not answer\n");
	return found;
}

const char *last_error(void)
{
	const char *line = read_file(ERRORS);

	while (*line && strchr(line, '\n')[1])
		line = strchr(line, '\n') + 1;
	return line;
}

bool expect_refusal(int line, int result, int err, const char *text)
{
	return expect_equal(line, "the result", result, err) &&
	       (strstr(last_error(), text) || expect_text(line, last_error(), text));
}

bool starve_registration(void)
{
	int failures = 0, err;

	if (access(DEBUGFS "failslab", F_OK)) {
		skip("the kernel has no FAILSLAB");
		return false;
	}
	let_allocations_fail(true);
	for (int nth = 1; (err = remote("f 0 %d", nth)) != -ERANGE; nth++) {
		if (err && !EXPECT_REFUSAL(err, -ENOMEM, "not enough memory"))
			break;
		EXPECT_EQ(count_of(read_file(LIST), "\n"), !err);
		failures += !!err;
		if (!err)
			remote("x 0");
	}
	let_allocations_fail(false);
	return EXPECT(failures);
}
