compare_libcompare_la_SOURCES += \
	compare/experiments/experiments.c \
	compare/experiments/experiments.h \
	compare/experiments/finding.c \
	compare/experiments/finding.h \
	compare/experiments/hand_over_hand.c \
	compare/experiments/lock_criteria.c \
	compare/experiments/sloppy_counter.c \
	compare/experiments/table_and_tree.c \
	compare/experiments/timers.c \
	compare/experiments/two_lock_queue.c
