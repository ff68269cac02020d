# SPDX-License-Identifier: GPL-2.0

KDIR ?= /lib/modules/$(shell uname -r)/build

# Under the kernel's own make, this would have the next one ignore M=.
unexport sub_make_done

# Without a kernel to build for, the tests that need the modules skip.
modules clean:
ifneq ($(wildcard $(KDIR)),)
	$(Q)$(MAKE) -C $(KDIR) M=$(CURDIR) $@
endif
