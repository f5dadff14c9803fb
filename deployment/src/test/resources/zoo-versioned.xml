<?xml version="1.0" encoding="UTF-8"?>
<entity-mappings xmlns="https://jakarta.ee/xml/ns/persistence/orm" version="3.2">
  <mapped-superclass class="dev.samovar.test.zoo.Zoo$Row" access="FIELD">
    <attributes>
      <version name="version"/>
    </attributes>
  </mapped-superclass>
</entity-mappings>
