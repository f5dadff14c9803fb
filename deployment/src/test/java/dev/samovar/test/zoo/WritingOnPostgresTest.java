package dev.samovar.test.zoo;

class WritingOnPostgresTest extends WaysOfWriting {
    @RegisterExtension
    static final QuarkusUnitTest APP = Apps.onPostgres(Zoo.app(false, WaysOfWriting.class));

    @Override
    String call() {
        tx(() -> Zoo.jdbc("create or replace procedure rename_kids() language sql as 'update Kid set name = name || 1'"));
        return "call rename_kids()";
    }

    @Test
    void returningAndWith() {
        mirror.expect(() -> Zoo.em().createNativeQuery("update \"kid\" set name = 'x' where id = 2 returning id").getResultList(), "kids", 2);
        mirror.expect(() -> Zoo.em().createNativeQuery("with gone as (delete from Kid returning id) select * from gone").getResultList(), "kids", 1, 2, 3, 4);
        mirror.expect(() -> Zoo.em().createNativeQuery("with all_kids as (select * from Kid) select * from all_kids").getResultList(), "kids");
    }
}
