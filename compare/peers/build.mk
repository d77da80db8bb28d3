compare_libcompare_la_SOURCES += \
	compare/peers/peers.c \
	compare/peers/peers.h
