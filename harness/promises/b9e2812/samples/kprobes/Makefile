# SPDX-License-Identifier: GPL-2.0

obj-$(CONFIG_SAMPLE_KPROBES) += kprobe_example.o jprobe_example.o
obj-$(CONFIG_SAMPLE_KRETPROBES) += kretprobe_example.o
obj-$(CONFIG_SAMPLE_KPROBES) += kwatchprobe_example.o kuserprobe_example.o
