package dev.samovar.demo;

import jakarta.enterprise.context.ApplicationScoped;

/** Lets a visitor make the fill slow. */
@ApplicationScoped
public class Brake {
    static final int LONGEST_MILLIS = 5000;

    private volatile int millis;

    void set(int chosen) {
        millis = chosen;
    }

    void apply() {
        pause(millis);
    }

    static void pause(int millis) {
        try {
            Thread.sleep(millis);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
