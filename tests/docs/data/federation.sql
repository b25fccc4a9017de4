create table stock (product_id int primary key, maker_id int not null, cents_per_gram int not null);

insert into stock values (1, 7, 2);
