# SPDX-License-Identifier: GPL-2.0

obj-$(CONFIG_SAMPLE_KPROBES) += kprobe_example.o
obj-$(CONFIG_SAMPLE_KRETPROBES) += kretprobe_example.o

ifdef CONFIG_KPROBES_BACKEND
obj-$(CONFIG_SAMPLE_KPROBES) += kprobe_inject_example.o
obj-$(CONFIG_SAMPLE_KPROBES) += jprobe_example.o
obj-$(CONFIG_SAMPLE_KPROBES) += kwatchprobe_example.o
obj-$(CONFIG_SAMPLE_KPROBES) += kuserprobe_example.o
obj-$(CONFIG_SAMPLE_KPROBES) += kprobe_set_example.o
endif
