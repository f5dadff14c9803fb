package dev.samovar.runtime.store.memory;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;

/** Bounds the bytes of all entries in this process together. Past the limit, the definition that holds most gives up what was least read. */
public final class MemoryBudget {
    /** What an entry takes beside its key and value. */
    public static final int ENTRY_BYTES = 200;

    /** One definition's part. */
    public final class Account {
        private final String name;
        private final BooleanSupplier evictOne;
        private final AtomicLong bytes = new AtomicLong();

        private Account(String name, BooleanSupplier evictOne) {
            this.name = name;
            this.evictOne = evictOne;
        }

        /** It may be called under a lock. */
        public void add(long more) {
            bytes.addAndGet(more);
            used.addAndGet(more);
        }

        /** Whether so large an entry may be kept at all. */
        public boolean admits(long weight) {
            return weight <= limit;
        }

        /** Evicts until all fits. Call it under no lock. */
        public void settle() {
            if (used.get() > limit) {
                shrink();
            }
        }
    }

    private final long limit;
    private final AtomicLong used = new AtomicLong();
    private final List<Account> accounts = new CopyOnWriteArrayList<>();

    public MemoryBudget(long limit) {
        this.limit = limit;
    }

    public static MemoryBudget quarterOfHeap() {
        return new MemoryBudget(Runtime.getRuntime().maxMemory() / 4);
    }

    /** @param evictOne evicts an entry, and tells whether there was one */
    public Account open(String name, BooleanSupplier evictOne) {
        Account account = new Account(name, evictOne);
        accounts.add(account);
        return account;
    }

    private synchronized void shrink() {
        List<Account> left = new ArrayList<>(accounts);
        while (used.get() > limit && !left.isEmpty()) {
            Account largest = left.stream()
                    .reduce((one, other) -> other.bytes.get() > one.bytes.get() ? other : one)
                    .orElseThrow();
            if (!largest.evictOne.getAsBoolean()) {
                left.remove(largest);
            }
        }
    }

    public long limit() {
        return limit;
    }

    public long usedBy(String name) {
        return accounts.stream()
                .filter(account -> account.name.equals(name))
                .mapToLong(account -> account.bytes.get())
                .sum();
    }
}
