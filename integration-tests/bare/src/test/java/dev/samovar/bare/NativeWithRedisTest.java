package dev.samovar.bare;

class NativeWithRedisTest extends NativeSources {
    @RegisterExtension
    static final QuarkusProdModeTest BUILD = build("quarkus-redis-client").overrideConfigKey("quarkus.samovar.store", "redis");

    @ProdBuildResults
    ProdModeTestResults results;

    @Test
    void registersTheTypesAndTheRedisBean() throws IOException {
        assertThat(check(results)).anyMatch(name -> name.contains("RedisClients_Bean"));
    }
}
