// SPDX-License-Identifier: GPL-2.0
/* The kernel's calls with which a handler reads arguments and strings. */
#include <linux/mman.h>
#include <linux/ptrace.h>
#include <linux/uaccess.h>

#include "suite.h"

static int check_arguments(struct kprobe *p, struct pt_regs *regs)
{
	/* Some architectures give only those in registers, of which they have eight. */
	for (int n = 0; n < 8; n++)
		EXPECT_EQ(regs_get_kernel_argument(regs, n), 100 + n);
	return count_pre(p, regs);
}

static void a_handler_reads_the_arguments(void)
{
	struct probe *probe = arm(new_kprobe(target->weigh, check_arguments, NULL));

	target->weigh(100, 101, 102, 103, 104, 105, 106, 107, 0, 0, 0, 0, 0, 0, 0, 0);
	EXPECT_EQ(COUNT(probe, pres), 1);
}

static int check_strings(struct kprobe *p, struct pt_regs *regs)
{
	const char *kernel = (const char *)regs_get_kernel_argument(regs, 0);
	const char __user *user = (const char __user *)regs_get_kernel_argument(regs, 1);
	char text[8];

	EXPECT_EQ(strncpy_from_kernel_nofault(text, kernel, sizeof(text)), sizeof("kernel"));
	EXPECT(!strcmp(text, "kernel"));
	EXPECT_EQ(strncpy_from_user_nofault(text, user, sizeof(text)), sizeof("user"));
	EXPECT(!strcmp(text, "user"));
	EXPECT(strncpy_from_kernel_nofault(text, ARCH_UNREADABLE, sizeof(text)) < 0);
	EXPECT_EQ(strncpy_from_user_nofault(text, NULL, sizeof(text)), -EFAULT);
	return count_pre(p, regs);
}

static void a_handler_copies_strings(void)
{
	struct probe *probe = arm(new_kprobe(target->add, check_strings, NULL));
	unsigned long user = vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ | PROT_WRITE,
				     MAP_PRIVATE | MAP_ANONYMOUS, 0);

	if (!EXPECT(!IS_ERR_VALUE(user)))
		return;
	EXPECT_EQ(copy_to_user((void __user *)user, "user", sizeof("user")), 0);
	target->add((long)"kernel", user);
	EXPECT_EQ(COUNT(probe, pres), 1);
	vm_munmap(user, PAGE_SIZE);
}

const struct test reading_tests[] = {
	EVERY_WAY(a_handler_reads_the_arguments),
	EVERY_WAY(a_handler_copies_strings),
	{}
};
