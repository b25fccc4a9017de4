create table product (id int primary key, name text not null);
insert into product values (1, 'anvil'), (2, 'rope');
