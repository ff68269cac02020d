# SPDX-License-Identifier: GPL-2.0

KDIR ?= /lib/modules/$(shell uname -r)/build

# Without a kernel to build for, the tests that need the modules skip.
modules clean:
ifneq ($(wildcard $(KDIR)),)
	$(Q)$(MAKE) -C $(KDIR) M=$(CURDIR) $@
endif
