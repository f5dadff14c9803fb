package dev.samovar.test;

class PouringInMemoryTest extends PouringScenarios {
    @RegisterExtension
    static final QuarkusUnitTest APP = app();
}
