package dev.samovar.test;

class PouringOnRedisTest extends PouringScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onRedis(app());
}
