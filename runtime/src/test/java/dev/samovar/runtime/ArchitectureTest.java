package dev.samovar.runtime;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.samovar.testing.RegionContract;
import dev.samovar.testing.StoreContract;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("dev.samovar");

    /** Each may use only those before it. */
    private static final List<String> LAYERS =
            List.of("support", "definition", "change", "sql", "capture", "store", "fill", "serve", "quarkus");

    private static String[] packages(List<String> names) {
        return names.stream().map(name -> "dev.samovar.runtime." + name + "..").toArray(String[]::new);
    }

    @Test
    void packagesHaveNoCycles() {
        slices().matching("dev.samovar.runtime.(**)").should().beFreeOfCycles().check(CLASSES);
    }

    @Test
    void aPackageKnowsOnlyWhatIsBelowIt() {
        assertThat(CLASSES.stream()
                        .map(JavaClass::getPackageName)
                        .filter(name -> name.startsWith("dev.samovar.runtime"))
                        .map(name -> name.split("\\.", -1)[3])
                        .distinct())
                .containsExactlyInAnyOrderElementsOf(LAYERS);
        for (int i = 1; i < LAYERS.size(); i++) {
            noClasses()
                    .that()
                    .resideInAnyPackage(packages(LAYERS.subList(0, i)))
                    .should()
                    .dependOnClassesThat()
                    .resideInAnyPackage(packages(LAYERS.subList(i, LAYERS.size())))
                    .check(CLASSES);
        }
    }

    @Test
    void theSqlReaderAndTheMatcherNeedNeitherQuarkusNorHibernateNorJta() {
        noClasses()
                .that()
                .resideInAnyPackage(packages(List.of("change", "sql")))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.hibernate..", "io.quarkus..", "jakarta..", "com.arjuna..")
                .check(CLASSES);
    }

    @Test
    void fillsAndCallersKnowNoHibernate() {
        noClasses()
                .that()
                .resideInAnyPackage(packages(List.of("support", "definition", "fill", "serve")))
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.hibernate..")
                .check(CLASSES);
    }

    /** The build adds these only with their extension, so nothing that is always there may lead to them. */
    @Test
    void classesOfOptionalExtensionsAreReachableOnlyThroughOptionalBeans() {
        String optional =
                ".*\\.(store\\.redis\\..*|serve\\.(rest|classic)\\..*|serve\\.Reply|RedisStoreProvider.*|JacksonJson|store\\.memcached\\..*|MemcachedStoreProvider|PostgresFeedDriver.*|OpenTelemetryTracing.*|SecurityInputs.*|TokenClaims|(Baggage|Rest|Vertx)Hooks.*|Meters.*|SamovarHealth|Dev(Statistics|Service).*)";
        noClasses()
                .that()
                .haveNameNotMatching(optional)
                .should()
                .dependOnClassesThat()
                .haveNameMatching(
                        "dev\\.samovar" + optional
                                + "|(io\\.vertx\\.redis|io\\.quarkus\\.(redis|security|qute)|com\\.fasterxml|com\\.spotify|org\\.postgresql|io\\.micrometer|io\\.opentelemetry|org\\.eclipse\\.microprofile\\.health|jakarta\\.ws|org\\.jboss\\.resteasy)\\..*")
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

    @Test
    void onePackageAloneUsesHibernatesInternals() {
        assertThat(CLASSES.stream()
                        .filter(type -> type.getDirectDependenciesFromSelf().stream()
                                .map(Dependency::getTargetClass)
                                .anyMatch(ArchitectureTest::isInternalToHibernate))
                        .map(JavaClass::getPackageName)
                        .distinct())
                .containsExactly("dev.samovar.runtime.capture.hibernate");
    }

    private static boolean isInternalToHibernate(JavaClass type) {
        return type.getPackageName().startsWith("org.hibernate")
                && (type.getName().contains(".internal.") || type.isAnnotatedWith("org.hibernate.Internal"));
    }

    /** Users extend the contract, so what they override is API. */
    @Test
    void theStoreContractKeepsWhatUsersOverride() {
        assertThat(Stream.of(StoreContract.class, RegionContract.class)
                        .flatMap(type -> Arrays.stream(type.getDeclaredMethods()))
                        .filter(method -> Modifier.isProtected(method.getModifiers()))
                        .map(method -> method.getReturnType().getSimpleName() + " " + method.getName()
                                + method.getParameterCount()))
                .contains("Store store0", "boolean expiresKeys0");
        assertThat(StoreContract.class.getName()).isEqualTo("dev.samovar.testing.StoreContract");
    }
}
