package dev.samovar.bench;

import java.math.BigDecimal;
import java.util.List;
import java.util.stream.LongStream;

/** A value whose JSON has about 15 KB. */
public record Page(long id, List<Line> lines) {
    /** One line of it. */
    public record Line(long id, String name, String description, BigDecimal price, boolean available) {}

    static Page of(long id, int lines) {
        return new Page(
                id,
                LongStream.range(0, lines)
                        .mapToObj(line -> new Line(
                                line,
                                "Tea number " + line,
                                "A bright, brisk leaf from garden " + line + " with a malty finish",
                                BigDecimal.valueOf(395 + line, 2),
                                true))
                        .toList());
    }
}
