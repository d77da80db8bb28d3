//! parking_lot and crossbeam-channel with C linkage, for rust.c. Zero bytes are a free lock.

use crossbeam_channel::{bounded, Receiver, Sender};
use parking_lot::lock_api::{RawMutex as _, RawRwLock as _};
use parking_lot::{RawMutex, RawRwLock};
use std::mem::size_of;

const _: () = assert!(size_of::<RawMutex>() == 1 && size_of::<RawRwLock>() == size_of::<usize>());

#[no_mangle]
pub unsafe extern "C" fn rust_mutex_lock(lock: &RawMutex) {
    lock.lock()
}

#[no_mangle]
pub unsafe extern "C" fn rust_mutex_try_lock(lock: &RawMutex) -> bool {
    lock.try_lock()
}

#[no_mangle]
pub unsafe extern "C" fn rust_mutex_unlock(lock: &RawMutex) {
    lock.unlock()
}

#[no_mangle]
pub unsafe extern "C" fn rust_rwlock_lock(lock: &RawRwLock) {
    lock.lock_exclusive()
}

#[no_mangle]
pub unsafe extern "C" fn rust_rwlock_try_lock(lock: &RawRwLock) -> bool {
    lock.try_lock_exclusive()
}

#[no_mangle]
pub unsafe extern "C" fn rust_rwlock_unlock(lock: &RawRwLock) {
    lock.unlock_exclusive()
}

#[no_mangle]
pub unsafe extern "C" fn rust_rwlock_lock_shared(lock: &RawRwLock) {
    lock.lock_shared()
}

#[no_mangle]
pub unsafe extern "C" fn rust_rwlock_unlock_shared(lock: &RawRwLock) {
    lock.unlock_shared()
}

pub struct Channel(Sender<usize>, Receiver<usize>);

#[no_mangle]
pub extern "C" fn rust_channel_create(capacity: usize) -> Box<Channel> {
    let (sender, receiver) = bounded(capacity);
    Box::new(Channel(sender, receiver))
}

#[no_mangle]
pub extern "C" fn rust_channel_send(channel: &Channel, value: *mut u8) {
    channel.0.send(value as usize).unwrap()
}

#[no_mangle]
pub extern "C" fn rust_channel_receive(channel: &Channel) -> *mut u8 {
    channel.1.recv().unwrap() as *mut u8
}

/// PEER_MESSAGE_WORDS in subject.h.
const WORDS: usize = 5;

type Ends<T> = (Sender<T>, Receiver<T>);

pub enum Messages {
    Short(Ends<u64>),
    Long(Ends<[u64; WORDS]>),
}

#[no_mangle]
pub extern "C" fn rust_messages_create(capacity: usize, words: usize) -> Box<Messages> {
    Box::new(match words {
        1 => Messages::Short(bounded(capacity)),
        WORDS => Messages::Long(bounded(capacity)),
        _ => unreachable!(),
    })
}

#[no_mangle]
pub unsafe extern "C" fn rust_messages_write(
    channel: &Messages,
    from: *const u64,
    _: usize,
) -> usize {
    match channel {
        Messages::Short(ends) => ends.0.send(*from).unwrap(),
        Messages::Long(ends) => ends.0.send(*from.cast()).unwrap(),
    }
    1
}

#[no_mangle]
pub unsafe extern "C" fn rust_messages_read(channel: &Messages, to: *mut u64, _: usize) -> usize {
    match channel {
        Messages::Short(ends) => to.write(ends.1.recv().unwrap()),
        Messages::Long(ends) => to.cast::<[u64; WORDS]>().write(ends.1.recv().unwrap()),
    }
    1
}
