<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.samovar</groupId>
    <artifactId>quarkus-samovar-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>quarkus-samovar-integration-tests</artifactId>
  <name>Samovar - Integration tests</name>
  <packaging>pom</packaging>

  <modules>
    <module>demo</module>
    <module>bare</module>
    <module>classic</module>
    <module>cluster</module>
    <module>benchmarks</module>
  </modules>

  <properties>
    <maven.javadoc.skip>true</maven.javadoc.skip>
    <maven.source.skip>true</maven.source.skip>
    <maven.install.skip>true</maven.install.skip>
    <maven.deploy.skip>true</maven.deploy.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.samovar</groupId>
      <artifactId>quarkus-samovar</artifactId>
    </dependency>
    <!-- Makes the reactor build the deployment module first, so that no install is needed. -->
    <dependency>
      <groupId>dev.samovar</groupId>
      <artifactId>quarkus-samovar-deployment</artifactId>
      <version>${project.version}</version>
      <type>pom</type>
      <scope>test</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.assertj</groupId>
      <artifactId>assertj-core</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.awaitility</groupId>
      <artifactId>awaitility</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <profiles>
    <profile>
      <id>servers</id>
      <modules>
        <module>everything</module>
      </modules>
    </profile>
  </profiles>
</project>
