package dev.samovar.bare;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quarkus.builder.Version;
import io.quarkus.maven.dependency.Dependency;
import io.quarkus.test.ProdModeTestResults;
import io.quarkus.test.QuarkusProdModeTest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Runs every native build step, and reads the configuration that {@code native-image} would get. */
abstract class NativeSources {
    static QuarkusProdModeTest build(String... extensions) {
        return new QuarkusProdModeTest()
                .withApplicationRoot(jar -> jar.addClass(Prices.class))
                .setForcedDependencies(Stream.of(extensions)
                        .map(name -> Dependency.of("io.quarkus", name, Version.getVersion()))
                        .toList())
                .overrideConfigKey("quarkus.native.enabled", "true")
                .overrideConfigKey("quarkus.native.sources-only", "true");
    }

    /** Gives the names in the jar, after it has checked the registrations. */
    static List<String> check(ProdModeTestResults results) throws IOException {
        Path runner;
        try (Stream<Path> files = Files.walk(results.getBuildDir())) {
            runner = files.filter(file -> file.toString().endsWith("-runner.jar"))
                    .findAny()
                    .orElseThrow();
        }
        try (ZipFile jar = new ZipFile(runner.toFile())) {
            String reflection = new String(
                    jar.getInputStream(jar.getEntry("META-INF/native-image/reflect-config.json"))
                            .readAllBytes(),
                    UTF_8);
            assertThat(Stream.of(
                            "", "$Quote", "$Firm", "$Refused", "$Amount", "$Basket", "$Line", "$Receipt", "$Stamp"))
                    .allSatisfy(nested -> assertThat(reflection).contains('"' + Prices.class.getName() + nested + '"'));
            assertThat(reflection).contains("caffeine.cache.SSMS\"", "caffeine.cache.PSMS\"");

            assertThat(jar.getInputStream(
                            jar.getEntry("META-INF/native-image/dev.samovar/sealed-types/reflect-config.json")))
                    .asString(UTF_8)
                    .contains("Prices$Quote\", \"allPermittedSubclasses\": true");
            List<String> names = jar.stream().map(ZipEntry::getName).toList();
            assertThat(names)
                    .anyMatch(name -> name.contains("Engine_Bean"))
                    .anyMatch(name -> name.endsWith("/ForwardingPreparedStatement.class"))
                    .noneMatch(name -> name.contains("quarkus/Dev") || name.contains("MemcachedStoreProvider_"));
            return names;
        }
    }
}
