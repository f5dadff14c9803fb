package dev.samovar.bare;

class NativeWithoutRedisTest extends NativeSources {
    @RegisterExtension
    static final QuarkusProdModeTest BUILD = build();

    @ProdBuildResults
    ProdModeTestResults results;

    @Test
    void registersTheTypesAndNoBeanOfAnAbsentExtension() throws IOException {
        assertThat(check(results)).noneMatch(name -> name.matches("dev/samovar/.*(RedisClients|Meters|SamovarHealth|SecurityCaller).*"));
    }
}
