// A plugin for QEMU 7.2, which prints the number of instructions that a program's threads have executed.

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// Debian has no qemu-plugin.h, so the four functions that are used are declared here.
typedef uint64_t plugin_id;
struct block;
extern size_t qemu_plugin_tb_n_insns(const struct block *);
extern void qemu_plugin_register_vcpu_tb_trans_cb(plugin_id, void (*)(plugin_id, struct block *));
extern void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int flags, void *);
extern void qemu_plugin_register_atexit_cb(plugin_id, void (*)(plugin_id, void *), void *);

const int qemu_plugin_version = 1;

// Each thread of the program is a thread of the emulator.
static atomic_ullong total;

static void add_block(unsigned thread, void *length) {
    atomic_fetch_add_explicit(&total, (uintptr_t)length, memory_order_relaxed);
}

// QEMU translates a run of instructions up to a jump once, as a block, and may then execute it many times.
static void watch_block(plugin_id id, struct block *block) {
    const int reads_no_registers = 0;
    uintptr_t length = qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_cb(block, add_block, reads_no_registers, (void *)length);
}

static void print_total(plugin_id id, void *unused) {
    fprintf(stderr, "instructions: %llu\n", atomic_load(&total));
}

int qemu_plugin_install(plugin_id id, const void *emulator, int count, char **arguments) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, watch_block);
    qemu_plugin_register_atexit_cb(id, print_total, NULL);
    return 0;
}
