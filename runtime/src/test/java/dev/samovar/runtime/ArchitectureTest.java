package dev.samovar.runtime;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Arrays;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.samovar");

    private static String[] packages(String names) {
        return Arrays.stream(names.split(" "))
                .map(name -> "dev.samovar.runtime." + name + "..")
                .toArray(String[]::new);
    }

    @Test
    void packagesHaveNoCycles() {
        slices().matching("dev.samovar.runtime.(**)").should().beFreeOfCycles().check(CLASSES);
    }

    @ParameterizedTest
    @CsvSource({
        "support, definition store graph capture fill read orm cdi rest observe",
        "definition, store graph capture fill read orm cdi rest observe",
        "store, graph capture fill read orm cdi rest observe",
        "graph, store capture fill read orm cdi rest observe",
        "capture, store fill read orm cdi rest observe",
        "fill, store.memory store.shared store.redis graph capture read orm cdi rest observe",
        "read, store.memory store.shared store.redis graph capture orm cdi rest observe"
    })
    void aPackageKnowsOnlyWhatIsBelowIt(String name, String unknown) {
        noClasses()
                .that()
                .resideInAnyPackage(packages(name))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(packages(unknown))
                .check(CLASSES);
    }

    @Test
    void theEngineKnowsNoHibernate() {
        noClasses()
                .that()
                .resideInAnyPackage(packages("support definition store fill read rest"))
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.hibernate..")
                .check(CLASSES);
    }

    /** The build adds these only with their extension, so nothing that is always there may lead to them. */
    @Test
    void classesOfOptionalExtensionsAreReachableOnlyThroughOptionalBeans() {
        String optional =
                ".*\\.(store\\.redis\\..*|rest\\..*|RedisClients.*|JacksonJson|SecurityCaller|Meters.*|SamovarHealth|Dev(Probes|Service).*)";
        noClasses()
                .that()
                .haveNameNotMatching(optional)
                .should()
                .dependOnClassesThat()
                .haveNameMatching(
                        "dev\\.samovar" + optional
                                + "|(io\\.vertx\\.redis|io\\.quarkus\\.(redis|security)|com\\.fasterxml|io\\.micrometer|org\\.eclipse\\.microprofile\\.health|jakarta\\.ws|org\\.jboss\\.resteasy)\\..*")
                .check(CLASSES);
    }

    @Test
    void theApiIsSmall() {
        assertThat(CLASSES.stream()
                        .filter(type -> Set.of("dev.samovar", "dev.samovar.spi").contains(type.getPackageName())
                                && type.getModifiers().contains(JavaModifier.PUBLIC))
                        .map(JavaClass::getName))
                .contains("dev.samovar.Warmer$State")
                .hasSizeLessThanOrEqualTo(25);
    }
}
