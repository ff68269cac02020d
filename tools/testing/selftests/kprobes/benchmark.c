// SPDX-License-Identifier: GPL-2.0
/* Prints what each kind of probe adds to a call, with and without jump optimization. */
#include "helpers.h"

int main(void)
{
	bool good = true;

	need_module("kprobes_benchmark");
	for (int optimize = 1; optimize >= 0 && good; optimize--) {
		const char *figures;

		if (write_file(OPTIMIZATION, optimize ? "1" : "0") && optimize)
			continue;
		figures = read_file(DEBUGFS "kprobes_benchmark");
		good = *figures;
		fputs(good ? figures : "A probe failed or miscounted: see the kernel log.\n", stdout);
	}
	write_file(OPTIMIZATION, "1");
	unload_module("kprobes_benchmark");
	return !good;
}
