package org.jboss.sample;

import jakarta.enterprise.context.RequestScoped;

/** An application's bean in a package that is named like a framework's. */
@RequestScoped
public class CurrentCustomer {
    private String name;

    public void set(String given) {
        name = given;
    }

    public String name() {
        return name;
    }
}
