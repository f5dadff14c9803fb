package dev.samovar.test.tenants;

@Entity
public class Page {
    @Id
    public Long id;

    public String text;
}
