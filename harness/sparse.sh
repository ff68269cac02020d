#!/bin/sh
# Runs the sparse that the first argument names, without RISC-V's -march, whose newer extensions it rejects.
for argument; do
	shift
	case $argument in
	-march=rv*) ;;
	*) set -- "$@" "$argument" ;;
	esac
done
exec "$@"
