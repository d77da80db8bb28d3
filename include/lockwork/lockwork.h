/* All of lockwork. base.h states the conventions that every call follows. */
#ifndef LOCKWORK_LOCKWORK_H
#define LOCKWORK_LOCKWORK_H

#include <lockwork/btree.h>
#include <lockwork/cache.h>
#include <lockwork/channel.h>
#include <lockwork/clock.h>
#include <lockwork/cond.h>
#include <lockwork/counter.h>
#include <lockwork/dict.h>
#include <lockwork/guard.h>
#include <lockwork/list.h>
#include <lockwork/lock.h>
#include <lockwork/map.h>
#include <lockwork/mutex.h>
#include <lockwork/queue.h>
#include <lockwork/rwlock.h>
#include <lockwork/sandbox.h>
#include <lockwork/strmap.h>
#include <lockwork/table.h>
#include <lockwork/version.h>

#endif
