package dev.samovar.test;

import dev.samovar.KeepWarm;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;

@Path("/word")
public class Reloaded {
    public record Word(String text) {}

    @KeepWarm
    Word word() {
        return new Word("before");
    }

    @GET
    public String show() {
        return word().text();
    }
}
