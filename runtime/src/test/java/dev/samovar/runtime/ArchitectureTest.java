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
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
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
        "support, definition key config sql store graph change transaction fill background read hibernate bootstrap cdi integration rest observe",
        "definition key sql notes, config store graph change transaction fill background read hibernate bootstrap cdi integration rest observe",
        "store, sql graph change transaction fill background read hibernate bootstrap cdi integration rest observe",
        "graph, store change transaction fill background read hibernate bootstrap cdi integration rest observe",
        "change, store transaction fill background read hibernate bootstrap cdi integration rest observe",
        "transaction, store fill background read hibernate bootstrap cdi integration rest observe",
        "reads, store change transaction learn fill background read hibernate bootstrap cdi integration rest observe",
        "learn, store.memory store.shared store.redis transaction background read hibernate bootstrap cdi integration rest observe",
        "statement jdbc, store fill background read hibernate feed bootstrap cdi integration rest observe",
        "feed, store.memory store.shared store.redis transaction fill background read hibernate bootstrap cdi integration rest observe",
        "hibernate.write, store fill background read hibernate.read bootstrap cdi integration rest observe",
        "fill, store.memory store.shared store.redis change transaction background read hibernate bootstrap cdi integration rest observe",
        "background read, store.memory store.shared store.redis change transaction hibernate bootstrap cdi integration rest observe"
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
                .resideInAnyPackage(
                        packages(
                                "support definition key config sql store graph change transaction reads learn request fill background read rest statement jdbc feed"))
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.hibernate..")
                .check(CLASSES);
    }

    /** The build adds these only with their extension, so nothing that is always there may lead to them. */
    @Test
    void classesOfOptionalExtensionsAreReachableOnlyThroughOptionalBeans() {
        String optional =
                ".*\\.(store\\.redis\\..*|rest\\..*|RedisStoreProvider.*|JacksonJson|store\\.memcached\\..*|MemcachedStoreProvider|PostgresFeedDriver.*|QuteValues|OpenTelemetryTracing.*|SecurityCaller|Meters.*|SamovarHealth|Dev(Statistics|Service).*)";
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
    void nothingAfterTheChangeSetKnowsJta() {
        noClasses()
                .that()
                .resideInAnyPackage(packages("graph change store reads learn fill background read"))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("jakarta.transaction..", "com.arjuna..")
                .check(CLASSES);
    }

    @Test
    void onePackageAloneUsesHibernatesInternals() {
        assertThat(CLASSES.stream()
                        .filter(type -> type.getDirectDependenciesFromSelf().stream()
                                .map(Dependency::getTargetClass)
                                .anyMatch(ArchitectureTest::isInternalToHibernate))
                        .map(JavaClass::getPackageName)
                        .distinct())
                .containsExactly("dev.samovar.runtime.hibernate.internals");
    }

    private static boolean isInternalToHibernate(JavaClass type) {
        return type.getPackageName().startsWith("org.hibernate")
                && (type.getName().contains(".internal.") || type.isAnnotatedWith("org.hibernate.Internal"));
    }

    @Test
    void noPackageHasMoreThanFifteenClasses() {
        assertThat(CLASSES.stream()
                        .filter(type -> type.isTopLevelClass()
                                && type.getPackageName().startsWith("dev.samovar.runtime")
                                && !type.getSimpleName().equals("package-info"))
                        .collect(Collectors.groupingBy(JavaClass::getPackageName, Collectors.counting())))
                .isNotEmpty()
                .allSatisfy((name, classes) -> assertThat(classes).as(name).isLessThanOrEqualTo(15));
    }

    /** A nested class counts as the class that it is in. */
    @Test
    void noCycleJoinsMoreThanThreeClasses() {
        Map<String, Set<String>> uses = new HashMap<>();
        CLASSES.forEach(type -> type.getDirectDependenciesFromSelf().stream()
                .map(dependency -> topLevel(dependency.getTargetClass()))
                .filter(name -> name.startsWith("dev.samovar"))
                .forEach(uses.computeIfAbsent(topLevel(type), absent -> new HashSet<>())::add));
        Map<String, Set<String>> reaches =
                uses.keySet().stream().collect(Collectors.toMap(name -> name, name -> reachable(name, uses)));
        Set<List<String>> cycles = reaches.keySet().stream()
                .map(name -> reaches.get(name).stream()
                        .filter(other -> reaches.getOrDefault(other, Set.of()).contains(name))
                        .sorted()
                        .toList())
                .collect(Collectors.toSet());

        assertThat(cycles)
                .anyMatch(cycle -> cycle.size() > 1)
                .filteredOn(cycle -> cycle.size() > 3)
                .isEmpty();
    }

    private static String topLevel(JavaClass type) {
        return type.getBaseComponentType().getName().split("\\$", 2)[0];
    }

    private static Set<String> reachable(String start, Map<String, Set<String>> uses) {
        Set<String> seen = new HashSet<>(Set.of(start));
        for (Deque<String> open = new ArrayDeque<>(seen); !open.isEmpty(); ) {
            uses.getOrDefault(open.remove(), Set.of()).stream()
                    .filter(seen::add)
                    .forEach(open::add);
        }
        return seen;
    }

    /** Users extend the contract, so what they override is API. */
    @Test
    void theStoreContractKeepsWhatUsersOverride() {
        assertThat(Stream.of(StoreContract.class, RegionContract.class)
                        .flatMap(type -> Arrays.stream(type.getDeclaredMethods()))
                        .filter(method -> Modifier.isProtected(method.getModifiers()))
                        .map(method -> method.getReturnType().getSimpleName() + " " + method.getName()
                                + method.getParameterCount()))
                .contains("Store store0", "boolean listsKeys0");
        assertThat(StoreContract.class.getName()).isEqualTo("dev.samovar.testing.StoreContract");
    }
}
