package dev.samovar.bench;

import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Draws the table's timed rows as how many times faster Samovar is than the peer, with the spread. */
final class Chart {
    private static final int WIDTH = 1020;
    private static final int ROW = 22;
    private static final int TOP = 52;
    private static final int PARITY = 640;
    private static final int PER_DECADE = 80;

    /** A near cache against a network, a stale read against a fresh one, a count, and two ways of Samovar's own. */
    private static final Pattern UNLIKE =
            Pattern.compile("Near-cache|timeout 0|Reads that wait|a plain fill|with 1,000");

    private Chart() {}

    private static long x(double timesFaster) {
        return Math.round(PARITY + PER_DECADE * Math.log10(timesFaster));
    }

    static String svg(List<String> table) {
        List<String[]> rows = table.stream()
                .map(line -> line.split(" *\\| *", -1))
                .filter(cells -> cells.length > 5
                        && cells[5].contains(" to ")
                        && !UNLIKE.matcher(cells[1]).find())
                .toList();
        int height = TOP + ROW * rows.size();
        StringBuilder svg = new StringBuilder("""
                <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">
                <rect width="100%%" height="100%%" fill="white"/>
                <text x="%d" y="16" text-anchor="middle">Times as fast as the peer: median and spread</text>
                """.formatted(WIDTH, height, PARITY + PER_DECADE));
        for (String tick : List.of("0.1", "1", "10", "100", "1000")) {
            svg.append("""
                    <path d="M%1$d 42V%2$d" stroke="%3$s"/><text x="%1$d" y="37" text-anchor="middle">%4$s</text>
                    """.formatted(x(Double.parseDouble(tick)), height, tick.equals("1") ? "black" : "#ddd", tick));
        }
        int y = TOP;
        for (String[] cells : rows) {
            boolean rate = cells[2].endsWith("/s");
            double[] speeds = Stream.concat(Stream.of(cells[4]), Arrays.stream(cells[5].split(" to ", -1)))
                    .mapToDouble(Double::parseDouble)
                    .map(ratio -> rate ? ratio : 1 / ratio)
                    .toArray();
            svg.append("""
                    <text x="8" y="%1$d" dy="4">%2$s</text><path d="M%3$d %1$dH%4$d" stroke="#b5651d" stroke-width="2"/>\
                    <circle cx="%5$d" cy="%1$d" r="4" fill="#b5651d"/><text x="%6$d" y="%1$d" dy="4">%7$s</text>
                    """.formatted(
                            y,
                            cells[1],
                            x(speeds[1]),
                            x(speeds[2]),
                            x(speeds[0]),
                            x(Math.max(speeds[1], speeds[2])) + 8,
                            Rounds.number(speeds[0])));
            y += ROW;
        }
        return svg.append("</svg>\n").toString();
    }
}
