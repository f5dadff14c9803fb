package dev.samovar.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.samovar.runtime.definition.Uncached;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the manual true to the code. */
class DocsTest {
    private static final Path PROJECT = Path.of("..");

    private static List<String> read(Predicate<String> wanted) throws IOException {
        List<String> texts = new ArrayList<>();
        try (Stream<Path> files = Files.walk(PROJECT)) {
            for (Path file : files.filter(each -> wanted.test(each.toString().replace('\\', '/')))
                    .toList()) {
                texts.add(Files.readString(file));
            }
        }
        return texts;
    }

    private static Stream<String> inManual(String regex) throws IOException {
        return read(name -> name.matches("\\.\\./(README|docs/.*)\\.md")).stream()
                .flatMap(page ->
                        Pattern.compile(regex, Pattern.DOTALL).matcher(page).results())
                .map(match -> match.group(1));
    }

    private static String tests() throws IOException {
        return String.join("", read(name -> name.matches(".*/src/test/.*\\.java")))
                .replace("static class", "class")
                .replaceAll("\\s", "");
    }

    @Test
    void everySnippetIsPartOfATest() throws IOException {
        String tests = tests();
        assertThat(inManual("```(?:java|sql)\n(.*?)```"))
                .isNotEmpty()
                .allMatch(snippet -> tests.contains(snippet.replaceAll("\\s", "")));
    }

    @Test
    void everyExampleInTheApiIsPartOfATest() throws IOException {
        String tests = tests();
        assertThat(read(name -> name.matches(".*/runtime/src/main/java/dev/samovar/(spi/)?\\w+\\.java")).stream()
                        .flatMap(source -> Pattern.compile("<pre>\\{@code\n(.*?)}</pre>", Pattern.DOTALL)
                                .matcher(source)
                                .results())
                        .map(match -> match.group(1).replaceAll("(?m)^ *\\*|\\s", "")))
                .isNotEmpty()
                .allMatch(tests::contains);
    }

    @Test
    void everyTestThatATableNamesExists() throws IOException {
        String tests = tests();
        assertThat(inManual("\\| `([a-z]\\w{16,})` \\|\n"))
                .isNotEmpty()
                .allMatch(name -> tests.contains("void" + name + "("));
    }

    @Test
    void everyLogLineThatIsQuotedIsInTheSource() throws IOException {
        String source = String.join("", read(name -> name.matches(".*/runtime/src/main/.*\\.java")))
                .replaceAll("\"\\s*\\+ \"", "");
        assertThat(inManual("\n\\| \"(.*?)\" \\|"))
                .hasSizeGreaterThan(Uncached.values().length)
                .allMatch(source::contains);
    }

    @Test
    void everyLinkLeadsToAPageAndItsHeading() throws IOException {
        try (Stream<Path> manual = Files.list(PROJECT.resolve("docs"))) {
            for (Path page : Stream.concat(Stream.of(PROJECT.resolve("README.md")), manual)
                    .filter(each -> each.toString().endsWith(".md"))
                    .toList()) {
                for (MatchResult link : Pattern.compile("]\\(([^)#]*)#?([^)]*)\\)")
                        .matcher(Files.readString(page))
                        .results()
                        .toList()) {
                    Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
                    assertThat(target).as("in %s", page).exists();
                    if (!link.group(2).isEmpty()) {
                        assertThat(Files.readAllLines(target))
                                .filteredOn(line -> line.startsWith("#"))
                                .map(heading -> heading.toLowerCase(Locale.ROOT)
                                        .replaceAll("^#+ |[^\\w -]", "")
                                        .replace(' ', '-'))
                                .as("in %s", page)
                                .contains(link.group(2));
                    }
                }
            }
        }
    }

    /** Run with {@code -Dsamovar.docs=write} to bring the page up to date. */
    @Test
    void theConfigurationReferenceIsTheGeneratedOne() throws IOException {
        ObjectMapper mapper = new ObjectMapper();
        Path models = Path.of("target/classes/META-INF/quarkus-config-doc");
        JsonNode javadoc = mapper.readTree(
                        models.resolve("quarkus-config-javadoc.json").toFile())
                .get("elements");
        StringBuilder page = new StringBuilder("""
                # Configuration

                ```properties
                quarkus.samovar.max-memory=256M
                quarkus.samovar.warmer."category".timeout=0
                ```

                This page is generated from `SamovarConfig`. Every key starts with `quarkus.samovar.` and is read at start-up.
                The keys from `enabled` to `retry-delay` can also be set for one name, as `quarkus.samovar.warmer."name".fresh-for`.
                That overrides the annotation, which overrides the global key.

                | key | type | meaning |
                |---|---|---|
                """);
        for (JsonNode property : mapper.readTree(
                        models.resolve("quarkus-config-model.json").toFile())
                .findParents("typeDescription")) {
            String key = property.at("/path/property").asText().substring("quarkus.samovar.".length());
            if (!key.startsWith("warmer.")) {
                String type = property.has("enumAcceptedValues")
                        ? String.join(", ", property.findValuesAsText("configValue"))
                        : property.get("typeDescription").asText();
                String meaning = javadoc.get(property.get("sourceType").asText() + "."
                                + property.get("sourceElementName").asText())
                        .get("description")
                        .asText();
                page.append("| `%s` | %s | %s%s |\n"
                        .formatted(
                                key,
                                type,
                                meaning.replaceAll("\\s+", " "),
                                property.has("defaultValue")
                                        ? " By default, `"
                                                + property.get("defaultValue").asText() + "`."
                                        : ""));
            }
        }
        Path file = PROJECT.resolve("docs/configuration.md");
        if ("write".equals(System.getProperty("samovar.docs"))) {
            Files.writeString(file, page);
        }
        assertThat(file).content(UTF_8).isEqualToNormalizingNewlines(page.toString());
    }
}
