package dev.samovar.bare;

class RefusedBuildTest {
    @RegisterExtension
    static final QuarkusUnitTest APP = new QuarkusUnitTest()
            .withEmptyApplication()
            .setForcedDependencies(List.of(io.quarkus.maven.dependency.Dependency.of("io.quarkus", "quarkus-hibernate-reactive", io.quarkus.builder.Version.getVersion())))
            .overrideConfigKey("quarkus.samovar.store", "redis")
            .assertException(failure -> assertThat(failure).hasMessageContainingAll("Add the dependency io.quarkus:quarkus-redis-client", "uses Hibernate Reactive"));

    @Test
    void redisWithoutItsClientAndHibernateReactiveFailTheBuild() {
        Assertions.fail("The build should have failed");
    }
}
